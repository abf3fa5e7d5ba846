{% import "symbols.qml" as symbols %}
<qgis version="3.22.0" styleCategories="Symbology">
  <renderer-v2 type="singleSymbol">
    <symbols>
      <symbol type="fill" name="0" alpha="1">
        {{ symbols.part("SimpleFill", {"style": "no", "outline_color": "#333333", "outline_width": 0.35}) }}
      </symbol>
    </symbols>
  </renderer-v2>
</qgis>
