<?xml version="1.0" encoding="UTF-8"?>
<!-- An illustration of the format, with assumed figures. -->
<tns:faultTree xmlns:tns="http://dsLab.konkuk.ac.kr/FaultTreeSchema/">
  <root id="Flooded" type="EVENT_INTERMEDIATE" desc="피트 침수 (the pit floods)">
    <node id="Pumps" type="GATE_AND" desc="Neither pump runs">
      <node id="Duty" type="GATE_OR">
        <node id="Power" type="EVENT_BASIC" data="probability=0.001" desc="The supply is off"/>
        <node id="Motor1" type="EVENT_BASIC" data="probability=0.02"/>
      </node>
      <node id="Standby" type="GATE_OR">
        <node id="Power" type="TRANSFER"/>
        <node id="Motor2" type="EVENT_BASIC" data="probability=0.05"/>
      </node>
    </node>
  </root>
</tns:faultTree>
