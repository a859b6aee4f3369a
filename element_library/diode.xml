<?xml version="1.0" encoding="UTF-8"?>
<!-- After Shockley. The junctions follow temperature as those in bipolar.xml do. -->
<Library version="3">
  <!-- The ideal current, which high injection or crowding bends over. -->
  <Element model="Shockley" type="Diode" branch="AK" essential="true">
    <Parameter name="von" unit="V" start="Von" lower="Von - 1" upper="Von + 4" spread="Nvt/Ut*Ut" scatter="0.1" shared="true"/>
    <Parameter name="n" start="Nvt/Ut" lower="0.8" upper="8" log="true" spread="0.1" scatter="0.2" shared="true"/>
    <Parameter name="gap" unit="V" start="0" lower="-1" upper="1" spread="0.05" shared="true" law="own"/>
    <Parameter name="xti" start="3" lower="0" upper="12" spread="1" shared="true" law="own"/>
    <Let name="rest">((Von + 0.3 + gap)*(1 - 1/warm) - von)/(n*Ut) + xti*ln(warm) - 4.605</Let>
    <Node name="flow">100*(softplus(v/(n*Ut*warm) + rest) - softplus(rest))</Node>
    <Parameter name="knee" start="0.3" lower="0" upper="1000" spread="1" law="power"/>
    <Parameter name="nk" start="0.5" lower="0.1" upper="0.95" log="true" spread="0.3" law="power"/>
    <Current>2*Imax*flow/(1 + exp(nk*ln(1 + 4*knee*abs(flow))))</Current>
  </Element>

  <!-- Recombination forward, and generation in a depletion layer that widens in reverse. -->
  <Element model="Shockley" type="Recombination" branch="AK">
    <Parameter name="von" unit="V" start="Von + 14*Nvt" lower="Von - 1" upper="Von + 4" spread="2*Ut" scatter="0.3"/>
    <Parameter name="n" start="2" lower="0.8" upper="8" log="true" spread="0.1" scatter="0.3"/>
    <Parameter name="gap" unit="V" start="0" lower="-1" upper="1" spread="0.05" law="own"/>
    <Parameter name="xti" start="1.5" lower="0" upper="12" spread="1" law="own"/>
    <Let name="rest">((Von + 0.3 + gap)*(1 - 1/warm) - von)/(n*Ut) + xti*ln(warm) - 4.605</Let>
    <Node name="flow">100*(softplus(v/(n*Ut*warm) + rest) - softplus(rest))</Node>
    <Parameter name="wider" start="0" lower="0" upper="1e4" spread="3"/>
    <Current>Imax*flow*(1 + wider*ramp(-v, 0.05)/Vreverse)</Current>
  </Element>

  <Element model="Shockley" type="Breakdown" branch="AK">
    <Parameter name="bv" unit="V" start="1.2*Vreverse" lower="0.1*Vreverse" upper="30*Vreverse" log="true" spread="0.1" law="power"/>
    <Parameter name="width" unit="V" start="0.01*Vreverse" lower="0.001*Vreverse" upper="3*Vreverse" log="true" spread="0.5" law="power"/>
    <Current>Imax*(softplus(-bv/width) - softplus(-(v + bv)/width))</Current>
  </Element>

  <Element model="Shockley" type="Leakage" branch="AK">
    <Parameter name="g" unit="S" start="0.1*Imin/Vreverse" lower="1e-4*Imin/Vreverse" upper="Gm" log="true" spread="2" law="power"/>
    <Current>g*v</Current>
  </Element>

  <!-- C = cj/(1 - v/vj)^m + cp. It levels off where v nears vj. -->
  <Element model="Shockley" type="Capacitor" branch="AK">
    <Parameter name="cj" unit="F" start="C" lower="0" upper="30*C" spread="C/4" role="amplitude" law="linear"/>
    <Parameter name="cp" unit="F" start="0.1*C" lower="0" upper="10*C" spread="C/4" role="amplitude"/>
    <Parameter name="vj" unit="V" start="0.7" lower="0.1" upper="50" log="true" spread="0.3" role="shape" law="power"/>
    <Parameter name="m" start="0.35" lower="0.02" upper="8" log="true" spread="0.4" law="power"/>
    <Parameter name="least" start="0.2" lower="0.02" upper="0.9" log="true" spread="0.5"/>
    <Node name="open">least + ramp(1 - least - v/vj, 0.05)</Node>
    <Let name="depletion">(1 - power(open, 1.00001 - m))/(1.00001 - m)</Let>
    <Charge>cj*vj*(depletion + (open - 1 + v/vj)*exp(-m*ln(least))) + cp*v</Charge>
  </Element>

  <Element model="Shockley" type="Diffusion" branch="AK">
    <Parameter name="von" unit="V" start="Von" lower="Von - 1" upper="Von + 4" spread="Nvt/Ut*Ut" scatter="0.1" shared="true"/>
    <Parameter name="n" start="Nvt/Ut" lower="0.8" upper="8" log="true" spread="0.1" scatter="0.2" shared="true"/>
    <Parameter name="gap" unit="V" start="0" lower="-1" upper="1" spread="0.05" shared="true" law="own"/>
    <Parameter name="xti" start="3" lower="0" upper="12" spread="1" shared="true" law="own"/>
    <Let name="rest">((Von + 0.3 + gap)*(1 - 1/warm) - von)/(n*Ut) + xti*ln(warm) - 4.605</Let>
    <Node name="flow">100*(softplus(v/(n*Ut*warm) + rest) - softplus(rest))</Node>
    <Parameter name="tt" unit="s" start="0.1*Tf" lower="0" upper="1e6*Tf" spread="Tf" role="amplitude" law="power"/>
    <Charge>tt*Imax*flow</Charge>
  </Element>

  <Effect model="Layer" type="Current" branch="AK">
    <Output name="gain" spread="0.2"/>
    <Current>i*exp(3*tanh(gain/3))</Current>
  </Effect>
</Library>
