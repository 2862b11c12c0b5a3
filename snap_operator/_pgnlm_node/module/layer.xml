<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE filesystem PUBLIC "-//NetBeans//DTD Filesystem 1.2//EN" "http://www.netbeans.org/dtds/filesystem-1_2.dtd">
<filesystem>
  <folder name="Actions">
    <folder name="Operators">
      <file name="pgnlm-snap-PGNLM.instance">
        <attr name="instanceCreate" methodvalue="org.openide.awt.Actions.alwaysEnabled"/>
        <attr name="delegate" methodvalue="org.esa.snap.core.gpf.ui.DefaultOperatorAction.create"/>
        <attr name="displayName" stringvalue="PGNLM Guided Speckle Filter"/>
        <attr name="operatorName" stringvalue="PGNLM"/>
        <attr name="dialogTitle" stringvalue="PGNLM Guided Speckle Filter"/>
        <attr name="targetProductNameSuffix" stringvalue="_PGNLM"/>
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
      </folder>
    </folder>
  </folder>
</filesystem>
