{# Numbers are typed as text: a spin box cannot be left empty safely, and an empty yield is not a yield of 0. #}
<fieldConfiguration>
  <field name="fid"><editWidget type="Hidden"><config><Option/></config></editWidget></field>
  {% for box in form %}
  <field name="{{ box.column }}">
    {% if box.choices %}
    <editWidget type="ValueMap"><config><Option type="Map"><Option type="List" name="map">
      {# QGIS's code for NULL #}
      <Option type="Map"><Option type="QString" name="(none yet)" value="{2839923C-8B7D-419E-B84B-CA2FE9B80EC7}"/></Option>
      {% for choice in box.choices %}
      <Option type="Map"><Option type="QString" name="{{ choice }}" value="{{ choice }}"/></Option>
      {% endfor %}
    </Option></Option></config></editWidget>
    {% else %}
    <editWidget type="{{ 'Hidden' if box.hidden else 'TextEdit' }}"><config><Option/></config></editWidget>
    {% endif %}
  </field>
  {% endfor %}
</fieldConfiguration>
<aliases>
  {% for box in form if not box.hidden %}
  <alias field="{{ box.column }}" name="{{ box.label }}"/>
  {% endfor %}
</aliases>
<constraints>
  {% for box in form if box.rule %}
  <constraint field="{{ box.column }}" constraints="4" exp_strength="1" notnull_strength="0" unique_strength="0"/>
  {% endfor %}
</constraints>
<constraintExpressions>
  {% for box in form if box.rule %}
  <constraint field="{{ box.column }}" exp="{{ box.rule }}" desc="{{ box.hint }}"/>
  {% endfor %}
</constraintExpressions>
<attributetableconfig>
  <columns>
    <column type="field" name="fid" hidden="1" width="-1"/>
    {% for box in form %}
    <column type="field" name="{{ box.column }}" hidden="{{ box.hidden | int }}" width="-1"/>
    {% endfor %}
  </columns>
</attributetableconfig>
<editorlayout>generatedlayout</editorlayout>
<editable>
  <field name="fid" editable="0"/>
  {% for box in form %}
  <field name="{{ box.column }}" editable="{{ box.editable | int }}"/>
  {% endfor %}
</editable>
<previewExpression>"unit_id"</previewExpression>
