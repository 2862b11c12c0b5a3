<!--
  One swath of a Sentinel-1 IW SLC and a Sentinel-2 image to C2 at 10 m. The method is
  pgnlm-plus, which the phase ramp of TOPS data does not affect.

  gpt sentinel-1.xml -Pradar=S1.SAFE -Pswath=IW2 -Pguide=MTD_MSIL2A.xml -Poutput=c2.dim

  Optional: -Pdem, a file, else SNAP downloads one; -Pcrs, else the scene's UTM zone;
  -Pformat, else by the output's ending.
  Any parameter of PGNLM may follow, such as -PmaxPredictors=100.
  Where a value is given twice, one is for Graph Builder and the other for gpt.
-->
<graph id="sentinel-1">
  <version>1.0</version>
  <node id="Read-Radar">
    <operator>Read</operator>
    <sources/>
    <parameters>
      <file>${radar}</file>
    </parameters>
  </node>
  <node id="TOPSAR-Split">
    <operator>TOPSAR-Split</operator>
    <sources>
      <sourceProduct refid="Read-Radar"/>
    </sources>
    <parameters>
      <subswath>${swath}</subswath>
      <selectedPolarisations/>
      <firstBurstIndex>1</firstBurstIndex>
      <lastBurstIndex>9999</lastBurstIndex>
      <wktAoi/>
    </parameters>
  </node>
  <node id="Calibration">
    <operator>Calibration</operator>
    <sources>
      <sourceProduct refid="TOPSAR-Split"/>
    </sources>
    <parameters>
      <sourceBands/>
      <auxFile>Product Auxiliary File</auxFile>
      <externalAuxFile/>
      <outputImageInComplex>true</outputImageInComplex>
      <outputImageScaleInDb>false</outputImageScaleInDb>
      <createGammaBand>false</createGammaBand>
      <createBetaBand>false</createBetaBand>
      <selectedPolarisations/>
      <outputSigmaBand>true</outputSigmaBand>
      <outputGammaBand>false</outputGammaBand>
      <outputBetaBand>false</outputBetaBand>
    </parameters>
  </node>
  <node id="TOPSAR-Deburst">
    <operator>TOPSAR-Deburst</operator>
    <sources>
      <sourceProduct refid="Calibration"/>
    </sources>
    <parameters>
      <selectedPolarisations/>
    </parameters>
  </node>
  <node id="Terrain-Correction">
    <operator>PGNLM-Terrain-Correction</operator>
    <sources>
      <sourceProduct refid="TOPSAR-Deburst"/>
    </sources>
    <parameters>
      <demName>Copernicus 30m Global DEM;${demName}</demName>
      <demFile>${dem}</demFile>
      <crs>AUTO:42001;${crs}</crs>
      <pixelSpacing>10;${pixelSpacing}</pixelSpacing>
    </parameters>
  </node>
  <node id="Read-Guide">
    <operator>Read</operator>
    <sources/>
    <parameters>
      <file>${guide}</file>
    </parameters>
  </node>
  <node id="PGNLM">
    <operator>PGNLM</operator>
    <sources>
      <sourceProduct refid="Terrain-Correction"/>
      <sourceProduct.1 refid="Read-Guide"/>
    </sources>
    <parameters>
      <method>pgnlm-plus;${method}</method>
      <searchSize>39;${searchSize}</searchSize>
      <patchSize>5;${patchSize}</patchSize>
      <gamma>0.85;${gamma}</gamma>
      <lambda>2.0;${lambda}</lambda>
      <maxPredictors>64;${maxPredictors}</maxPredictors>
      <percentilePol>50;${percentilePol}</percentilePol>
      <percentileOpt>50;${percentileOpt}</percentileOpt>
      <thresholdPol>${thresholdPol}</thresholdPol>
      <thresholdOpt>${thresholdOpt}</thresholdOpt>
      <windowSize>5;${windowSize}</windowSize>
      <neighbourhoodSize>50;${neighbourhoodSize}</neighbourhoodSize>
      <looks>${looks}</looks>
      <matrix>auto;${matrix}</matrix>
      <useGuide>true;${useGuide}</useGuide>
      <guideBands>${guideBands}</guideBands>
      <guideMask>${guideMask}</guideMask>
      <guideShift>${guideShift}</guideShift>
      <radarBands>${radarBands}</radarBands>
      <radarUnit>auto;${radarUnit}</radarUnit>
      <features>${features}</features>
      <change>false;${change}</change>
      <falseAlarms>0.01;${falseAlarms}</falseAlarms>
      <relative>false;${relative}</relative>
      <sourceNames>false;${sourceNames}</sourceNames>
      <keepBands>${keepBands}</keepBands>
      <diagnostics>false;${diagnostics}</diagnostics>
      <outputFormat>${format}</outputFormat>
      <outputFile>${output}</outputFile>
    </parameters>
  </node>
  <node id="Write">
    <operator>Write</operator>
    <sources>
      <sourceProduct refid="PGNLM"/>
    </sources>
    <parameters>
      <file>${output}</file>
      <formatName refid="PGNLM.format"/>
      <formatName>BEAM-DIMAP</formatName>
    </parameters>
  </node>
  <applicationData id="Presentation">
    <Description>One swath of a Sentinel-1 IW SLC and a Sentinel-2 image to C2 at 10 m.</Description>
    <node id="Read-Radar"><displayPosition x="15" y="20"/></node>
    <node id="TOPSAR-Split"><displayPosition x="135" y="20"/></node>
    <node id="Calibration"><displayPosition x="270" y="20"/></node>
    <node id="TOPSAR-Deburst"><displayPosition x="390" y="20"/></node>
    <node id="Terrain-Correction"><displayPosition x="385" y="85"/></node>
    <node id="Read-Guide"><displayPosition x="270" y="150"/></node>
    <node id="PGNLM"><displayPosition x="415" y="150"/></node>
    <node id="Write"><displayPosition x="530" y="150"/></node>
  </applicationData>
</graph>
