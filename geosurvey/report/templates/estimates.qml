{% import "symbols.qml" as symbols %}
{# The rules read "flag": it is the same text in every format, where a shapefile changes the true/false columns. #}
{% set shown = "\"domain\" <> '(whole frame)'" if has_domains else "TRUE" %}
{% set label %}
if({{ shown }}, concat(
  &quot;domain&quot;,
  {# Two digits of the row's own standard error; a mean without one gets a place less than the whole's. #}
  if(&quot;mean&quot; IS NULL, NULL, '\n') || format_number(&quot;mean&quot;, if(&quot;std_error&quot; > 0, clamp(0, 1 - floor(log10(&quot;std_error&quot;)), {{ places }}), {{ [places - 1, 0] | max }}))
    || coalesce(' ' || &quot;units&quot;, ''),
  '\n(' || replace(nullif(&quot;flag&quot;, ''), ', ', ',\n') || ')'
), NULL)
{% endset %}
<qgis version="3.22.0" styleCategories="Symbology|Labeling" labelsEnabled="1">
  <renderer-v2 type="RuleRenderer">
    <rules key="{00000000-0000-4000-8000-000000000000}">
      <rule key="{00000000-0000-4000-8000-000000000001}" symbol="0" label="reliable"
            filter="{{ shown }} AND coalesce(&quot;flag&quot;, '') = ''"/>
      <rule key="{00000000-0000-4000-8000-000000000002}" symbol="1" label="model-based (few plots)"
            filter="{{ shown }} AND &quot;flag&quot; = 'model-based'"/>
      <rule key="{00000000-0000-4000-8000-000000000003}" symbol="2" label="unreliable: do not publish"
            filter="{{ shown }} AND coalesce(&quot;flag&quot;, '') NOT IN ('', 'model-based')"/>
    </rules>
    <symbols>
      {% for line in ("solid", "dash") %}
      <symbol type="fill" name="{{ loop.index0 }}" alpha="1">
        {{ symbols.part("SimpleFill", {"style": "no", "outline_color": "#333333", "outline_width": 0.35, "outline_style": line}) }}
      </symbol>
      {% endfor %}
      <symbol type="fill" name="2" alpha="1">
        {{ symbols.part("SimpleFill", {"style": "b_diagonal", "color": "#c51b1b", "outline_color": "#c51b1b", "outline_width": 0.35}) }}
      </symbol>
    </symbols>
  </renderer-v2>
  {{ symbols.labels(label) }}
</qgis>
