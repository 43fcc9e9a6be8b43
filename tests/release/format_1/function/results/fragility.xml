<?xml version="1.0" encoding="UTF-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5">
  <fragilityModel id="tankuq" assetCategory="buildings" lossCategory="structural">
    <description>Liquid storage tanks, by tankuq</description>
    <limitStates>failure</limitStates>
    <fragilityFunction id="tank.pipe_rupture" format="continuous" shape="logncdf">
      <imls imt="PGA" noDamageLimit="0.155394" minIML="0.155394" maxIML="6.61245" />
      <params ls="failure" mean="1.08754" stddev="0.422686" />
    </fragilityFunction>
  </fragilityModel>
</nrml>
