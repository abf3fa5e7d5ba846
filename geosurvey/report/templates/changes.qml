{% import "symbols.qml" as symbols %}
{% set label %}
if({{ shown }}, concat(
  &quot;domain&quot;,
  if(&quot;change&quot; IS NULL, NULL, if(&quot;change&quot; > 0, '\n+', '\n')) || format_number(&quot;change&quot;, if(&quot;std_error&quot; > 0, clamp(0, 1 - floor(log10(&quot;std_error&quot;)), {{ places }}), {{ [places - 1, 0] | max }}))
    || coalesce(' ' || nullif(&quot;units&quot;, ''), ''),
  '\n(' || &quot;verdict&quot; || coalesce(',\n' || nullif(&quot;flag&quot;, ''), '') || ')'
), NULL)
{% endset %}
<qgis version="3.22.0" styleCategories="Symbology|Labeling" labelsEnabled="1">
  <renderer-v2 type="categorizedSymbol" attr="if({{ shown }}, &quot;verdict&quot;, NULL)">
    <categories>
      {% for class in classes %}
      <category value="{{ class.value }}" symbol="{{ loop.index0 }}" label="{{ class.label }}" render="true"/>
      {% endfor %}
    </categories>
    <symbols>
      {% for class in classes %}
      <symbol type="fill" name="{{ loop.index0 }}" alpha="1">
        {{ symbols.part("SimpleFill", class.look) }}
      </symbol>
      {% endfor %}
    </symbols>
  </renderer-v2>
  {{ symbols.labels(label) }}
</qgis>
