{% import "symbols.qml" as symbols %}
<qgis version="3.22.0" styleCategories="Symbology">
  <renderer-v2 type="graduatedSymbol" attr="value" graduatedMethod="GraduatedColor">
    <ranges>
      {% for class in classes %}
      <range lower="{{ class.low }}" upper="{{ class.high }}" symbol="{{ loop.index0 }}" label="{{ class.label }}" render="true"/>
      {% endfor %}
    </ranges>
    <symbols>
      {% for class in classes %}{{ symbols.area(loop.index0, class.colour, polygons) }}{% endfor %}
    </symbols>
  </renderer-v2>
</qgis>
