<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE filesystem PUBLIC "-//NetBeans//DTD Filesystem 1.2//EN" "http://www.netbeans.org/dtds/filesystem-1_2.dtd">
<filesystem>
  <folder name="Actions">
    <folder name="Operators">
      <file name="pgnlm-snap-PGNLM.instance">
        <attr name="instanceCreate" methodvalue="org.openide.awt.Actions.alwaysEnabled"/>
        <attr name="delegate" methodvalue="pgnlm.snap.FilterDialog.action"/>
        <attr name="displayName" stringvalue="PGNLM Guided Speckle Filter"/>
      </file>
      <file name="pgnlm-snap-Compare.instance">
        <attr name="instanceCreate" methodvalue="org.openide.awt.Actions.alwaysEnabled"/>
        <attr name="delegate" methodvalue="pgnlm.snap.CompareDialog.action"/>
        <attr name="displayName" stringvalue="Compare Speckle Filters"/>
      </file>
    </folder>
  </folder>
  <folder name="Menu">
    <folder name="Radar">
      <folder name="Polarimetric">
        <file name="pgnlm-snap-PGNLM.shadow">
          <attr name="originalFile" stringvalue="Actions/Operators/pgnlm-snap-PGNLM.instance"/>
          <attr name="position" intvalue="215"/>
        </file>
        <file name="pgnlm-snap-Compare.shadow">
          <attr name="originalFile" stringvalue="Actions/Operators/pgnlm-snap-Compare.instance"/>
          <attr name="position" intvalue="216"/>
        </file>
      </folder>
    </folder>
  </folder>
  <folder name="OperatorUIs">
    <file name="pgnlm.snap.Form">
      <attr name="operatorUIClass" stringvalue="pgnlm.snap.Form"/>
      <attr name="operatorName" stringvalue="PGNLM"/>
    </file>
  </folder>
  <folder name="Services">
    <folder name="JavaHelp">
      <file name="pgnlm-snap-helpset.xml" url="helpset.xml">
        <attr name="position" intvalue="5190"/>
      </file>
    </folder>
  </folder>
</filesystem>
