{% import "symbols.qml" as symbols %}
<qgis version="3.22.0" styleCategories="Symbology{{ '|Fields|Forms|AttributeTable|LayerConfiguration' if form }}">
  <renderer-v2 type="categorizedSymbol" attr="{{ attribute }}">
    <categories>
      {% for class in classes %}
      <category value="{{ class.value }}" symbol="{{ loop.index0 }}" label="{{ class.label }}" render="true"/>
      {% endfor %}
    </categories>
    <symbols>
      {% for class in classes %}
      {{ symbols.marked(loop.index0, class.colour, class.shape, polygons, spot) if marked else symbols.area(loop.index0, class.colour, polygons) }}
      {% endfor %}
    </symbols>
  </renderer-v2>
  {% if form %}
  {% include "form.qml" %}
  {% endif %}
</qgis>
