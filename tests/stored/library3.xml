<Library version="3">
  <Element model="Own" type="Leak" branch="GS" essential="true">
    <Parameter name="g" unit="S" start="0.01*Gm" lower="1e-6*Gm" upper="Gm" log="true" scatter="2"/>
    <Parameter name="bend" start="0.5" lower="0" upper="1" scatter="0.1"/>
    <Current>g*(v + bend*tanh(v))</Current>
  </Element>
</Library>
