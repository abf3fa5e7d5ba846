{% macro part(kind, properties) %}
<layer class="{{ kind }}" enabled="1">
  {% for key, value in properties.items() %}<prop k="{{ key }}" v="{{ value }}"/>{% endfor %}
  <Option type="Map">
    {% for key, value in properties.items() %}<Option type="QString" name="{{ key }}" value="{{ value }}"/>{% endfor %}
  </Option>
  {{ caller() if caller is defined else "" }}
</layer>
{% endmacro %}

{% macro marker(name, colour, shape="circle", size=2, outline="#ffffff") %}
<symbol type="marker" name="{{ name }}" alpha="1">
  {{ part("SimpleMarker", {"name": shape, "color": colour, "size": size, "outline_color": outline, "outline_width": 0.2}) }}
</symbol>
{% endmacro %}

{% macro area(name, colour, polygons) %}
{% if polygons %}
<symbol type="fill" name="{{ name }}" alpha="1">
  {{ part("SimpleFill", {"color": colour, "style": "solid", "outline_color": colour, "outline_width": 0}) }}
</symbol>
{% else %}
{{ marker(name, colour, outline="#b0b0b0") }}
{% endif %}
{% endmacro %}

{% macro marked(name, colour, shape, polygons, spot) %}
{% if polygons %}
<symbol type="fill" name="{{ name }}" alpha="1">
  {{ part("SimpleFill", {"style": "no", "outline_color": colour, "outline_width": 0.3}) }}
  {% set at_spot = ("GeometryGenerator", {"SymbolType": "Marker", "geometryModifier": spot}) %}
  {% call part(*(at_spot if spot else ("CentroidFill", {"point_on_surface": 1, "point_on_all_parts": 0}))) %}
    {{ marker("@%s@1" % name, colour, shape, 3.2 if shape == "triangle" else 2.2) }}
  {% endcall %}
</symbol>
{% else %}
{{ marker(name, colour, shape, 3.2 if shape == "triangle" else 2.2) }}
{% endif %}
{% endmacro %}

{% macro labels(label) %}
<labeling type="simple">
  <settings>
    <text-style isExpression="1" fontSize="8" fontWeight="75" textColor="20,20,20,255" multilineHeight="1"
                fieldName="{{ label }}">
      <text-buffer bufferDraw="1" bufferSize="0.9" bufferSizeUnits="MM" bufferColor="255,255,255,255" bufferOpacity="0.9"/>
    </text-style>
    <text-format multilineAlign="1"/>
    <placement placement="4" priority="5"/>
    <rendering drawLabels="1" labelPerPart="0" obstacle="0"/>
  </settings>
</labeling>
{% endmacro %}
