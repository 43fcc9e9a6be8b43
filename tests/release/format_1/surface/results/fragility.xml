<?xml version="1.0" encoding="UTF-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5">
  <fragilityModel id="tankuq" assetCategory="buildings" lossCategory="structural">
    <description>Liquid storage tanks, by tankuq</description>
    <limitStates>failure</limitStates>
    <fragilityFunction id="tank.sliding" format="continuous" shape="logncdf">
      <imls imt="PGA" noDamageLimit="0.270631" minIML="0.270631" maxIML="16.9032" />
      <params ls="failure" mean="2.32966" stddev="1.00587" />
    </fragilityFunction>
  </fragilityModel>
</nrml>
