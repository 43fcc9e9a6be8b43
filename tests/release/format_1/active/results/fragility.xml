<?xml version="1.0" encoding="UTF-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5">
  <fragilityModel id="tankuq" assetCategory="buildings" lossCategory="structural">
    <description>Liquid storage tanks, by tankuq</description>
    <limitStates>failure</limitStates>
    <fragilityFunction id="tank.pipe_rupture" format="continuous" shape="logncdf">
      <imls imt="PGA" noDamageLimit="0.16402" minIML="0.16402" maxIML="5.48649" />
      <params ls="failure" mean="1.0089" stddev="0.365323" />
    </fragilityFunction>
  </fragilityModel>
</nrml>
