<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer type="singlebandpseudocolor" band="1" opacity="1"
                    classificationMin="{{ items[0][0] }}" classificationMax="{{ items[-1][0] }}">
      <rastershader>
        <colorrampshader colorRampType="{{ ramp }}" clip="0" minimumValue="{{ items[0][0] }}" maximumValue="{{ items[-1][0] }}">
          {% for value, colour, label in items %}
          <item value="{{ value }}" color="{{ colour }}" label="{{ label }}" alpha="255"/>
          {% endfor %}
          {# A continuous legend ignores the items' labels, and with them the unit. #}
          <rampLegendSettings useContinuousLegend="1" orientation="2" direction="0"
                              minimumLabel="{{ items[0][2] }}" maximumLabel="{{ items[-1][2] }}"/>
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
