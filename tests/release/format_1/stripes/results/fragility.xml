<?xml version="1.0" encoding="UTF-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5">
  <fragilityModel id="tankuq" assetCategory="buildings" lossCategory="structural">
    <description>Liquid storage tanks, by tankuq</description>
    <limitStates>failure</limitStates>
    <fragilityFunction id="tank.sliding" format="continuous" shape="logncdf">
      <imls imt="PGA" noDamageLimit="0.462034" minIML="0.462034" maxIML="4.86097" />
      <params ls="failure" mean="1.54072" stddev="0.367666" />
    </fragilityFunction>
  </fragilityModel>
</nrml>
