<!--
  pgnlm and pgnlm-plus beside SNAP's Boxcar 5 x 5, Refined Lee 5 x 5 and IDAN 50, as five C3
  products in one folder. The node C3 makes the unfiltered matrices: Polarimetric-Matrices would
  pass on Collocate's flag band, on which SNAP's IDAN fails. IDAN takes its tile overlap from
  filterSize, which is raised against seams. The RGB profile pgnlm-c3.rgb gives them one stretch.

  gpt comparison.xml -Pradar=collocated.dim -Poutput=folder

  Optional: -Pguide, an optical product on any grid; -Pformat, else BEAM-DIMAP.
  Any parameter of PGNLM may follow, such as -PmaxPredictors=100.
  Where a value is given twice, one is for Graph Builder and the other for gpt.
-->
<graph id="comparison">
  <version>1.0</version>
  <node id="Read">
    <operator>Read</operator>
    <sources/>
    <parameters>
      <file>${radar}</file>
    </parameters>
  </node>
  <node id="PGNLM">
    <operator>PGNLM</operator>
    <sources>
      <sourceProduct refid="Read"/>
    </sources>
    <parameters>
      <method>pgnlm;${method}</method>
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
      <guideFile>${guide}</guideFile>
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
    </parameters>
  </node>
  <node id="Write-PGNLM">
    <operator>Write</operator>
    <sources>
      <sourceProduct refid="PGNLM"/>
    </sources>
    <parameters>
      <file>pgnlm.dim</file>
      <file>${output}/pgnlm</file>
      <formatName refid="PGNLM.format"/>
      <formatName>BEAM-DIMAP</formatName>
    </parameters>
  </node>
  <node id="PGNLM-plus">
    <operator>PGNLM</operator>
    <sources>
      <sourceProduct refid="Read"/>
    </sources>
    <parameters>
      <method>pgnlm-plus</method>
      <looks>${looks}</looks>
      <matrix>auto;${matrix}</matrix>
      <useGuide>true;${useGuide}</useGuide>
      <guideFile>${guide}</guideFile>
      <guideBands>${guideBands}</guideBands>
      <guideMask>${guideMask}</guideMask>
      <guideShift>${guideShift}</guideShift>
      <radarBands>${radarBands}</radarBands>
      <radarUnit>auto;${radarUnit}</radarUnit>
      <sourceNames>false;${sourceNames}</sourceNames>
      <keepBands>${keepBands}</keepBands>
      <diagnostics>false;${diagnostics}</diagnostics>
    </parameters>
  </node>
  <node id="Write-PGNLM-plus">
    <operator>Write</operator>
    <sources>
      <sourceProduct refid="PGNLM-plus"/>
    </sources>
    <parameters>
      <file>pgnlm-plus.dim</file>
      <file>${output}/pgnlm-plus</file>
      <formatName refid="PGNLM.format"/>
      <formatName>BEAM-DIMAP</formatName>
    </parameters>
  </node>
  <node id="C3">
    <operator>PGNLM</operator>
    <sources>
      <sourceProduct refid="Read"/>
    </sources>
    <parameters>
      <method>boxcar</method>
      <windowSize>1</windowSize>
      <radarBands>${radarBands}</radarBands>
    </parameters>
  </node>
  <node id="Boxcar">
    <operator>Polarimetric-Speckle-Filter</operator>
    <sources>
      <sourceProduct refid="C3"/>
    </sources>
    <parameters>
      <filter>Box Car Filter</filter>
      <filterSize>5</filterSize>
      <numLooksStr>1</numLooksStr>
      <windowSize>5x5</windowSize>
      <targetWindowSizeStr>3x3</targetWindowSizeStr>
      <anSize>50</anSize>
      <sigmaStr>0.9</sigmaStr>
      <searchWindowSizeStr>15</searchWindowSizeStr>
      <patchSizeStr>5</patchSizeStr>
      <scaleSizeStr>1</scaleSizeStr>
    </parameters>
  </node>
  <node id="Write-Boxcar">
    <operator>Write</operator>
    <sources>
      <sourceProduct refid="Boxcar"/>
    </sources>
    <parameters>
      <file>boxcar.dim</file>
      <file>${output}/boxcar</file>
      <formatName refid="PGNLM.format"/>
      <formatName>BEAM-DIMAP</formatName>
    </parameters>
  </node>
  <node id="Refined-Lee">
    <operator>Polarimetric-Speckle-Filter</operator>
    <sources>
      <sourceProduct refid="C3"/>
    </sources>
    <parameters>
      <filter>Refined Lee Filter</filter>
      <filterSize>5</filterSize>
      <numLooksStr>1</numLooksStr>
      <windowSize>5x5</windowSize>
      <targetWindowSizeStr>3x3</targetWindowSizeStr>
      <anSize>50</anSize>
      <sigmaStr>0.9</sigmaStr>
      <searchWindowSizeStr>15</searchWindowSizeStr>
      <patchSizeStr>5</patchSizeStr>
      <scaleSizeStr>1</scaleSizeStr>
    </parameters>
  </node>
  <node id="Write-Refined-Lee">
    <operator>Write</operator>
    <sources>
      <sourceProduct refid="Refined-Lee"/>
    </sources>
    <parameters>
      <file>refined-lee.dim</file>
      <file>${output}/refined-lee</file>
      <formatName refid="PGNLM.format"/>
      <formatName>BEAM-DIMAP</formatName>
    </parameters>
  </node>
  <node id="IDAN">
    <operator>Polarimetric-Speckle-Filter</operator>
    <sources>
      <sourceProduct refid="C3"/>
    </sources>
    <parameters>
      <filter>IDAN Filter</filter>
      <filterSize>20</filterSize>
      <numLooksStr>1</numLooksStr>
      <windowSize>5x5</windowSize>
      <targetWindowSizeStr>3x3</targetWindowSizeStr>
      <anSize>50</anSize>
      <sigmaStr>0.9</sigmaStr>
      <searchWindowSizeStr>15</searchWindowSizeStr>
      <patchSizeStr>5</patchSizeStr>
      <scaleSizeStr>1</scaleSizeStr>
    </parameters>
  </node>
  <node id="Write-IDAN">
    <operator>Write</operator>
    <sources>
      <sourceProduct refid="IDAN"/>
    </sources>
    <parameters>
      <file>idan.dim</file>
      <file>${output}/idan</file>
      <formatName refid="PGNLM.format"/>
      <formatName>BEAM-DIMAP</formatName>
    </parameters>
  </node>
  <applicationData id="Presentation">
    <Description>pgnlm and pgnlm-plus beside SNAP's Boxcar 5 x 5, Refined Lee 5 x 5 and IDAN 50, as five C3 products in one folder.</Description>
    <node id="Read"><displayPosition x="20" y="80"/></node>
    <node id="PGNLM"><displayPosition x="310" y="15"/></node>
    <node id="Write-PGNLM"><displayPosition x="470" y="15"/></node>
    <node id="PGNLM-plus"><displayPosition x="310" y="55"/></node>
    <node id="Write-PGNLM-plus"><displayPosition x="470" y="55"/></node>
    <node id="C3"><displayPosition x="160" y="135"/></node>
    <node id="Boxcar"><displayPosition x="310" y="95"/></node>
    <node id="Write-Boxcar"><displayPosition x="470" y="95"/></node>
    <node id="Refined-Lee"><displayPosition x="310" y="135"/></node>
    <node id="Write-Refined-Lee"><displayPosition x="470" y="135"/></node>
    <node id="IDAN"><displayPosition x="310" y="175"/></node>
    <node id="Write-IDAN"><displayPosition x="470" y="175"/></node>
  </applicationData>
</graph>
