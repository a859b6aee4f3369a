<Library version="2">
  <Hidden type="Bump">
    <Parameter name="w" start="0" lower="-20" upper="20" spread="2" role="shape"/>
    <Parameter name="b" start="0" lower="-20" upper="20" spread="1.5" role="shape"/>
    <Value>1/(1 + (w*(vg - Vgmid)/Vgspan + b)^2)</Value>
  </Hidden>
  <Effect model="Own" type="Trap" branch="DS" rf="true">
    <Parameter name="tau" unit="s" start="1/Wmin" lower="0.1/Wmin" upper="9/Wmin" optional="true"/>
    <Node name="gslow" filter="lowpass" time="tau">vg</Node>
    <Node name="dslow" filter="lowpass" time="tau">vd</Node>
    <Node name="rate" filter="ddt">Cgs*vg</Node>
    <Output name="gain" spread="0.3" at="gslow dslow"/>
    <Current>i + tanh(gain)*rate</Current>
    <Charge>Cds*gain*(vd - dslow)</Charge>
    <GateCharge>Cgs*gain*(vg - gslow)</GateCharge>
  </Effect>
</Library>
