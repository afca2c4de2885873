<?xml version="1.0" encoding="UTF-8"?>
<!-- An illustration of the format. Every figure is assumed; `pessrae assess` builds the measured tree. -->
<opsa-mef>
  <define-fault-tree name="Overspeed">
    <label>Overspeed protection with two channels</label>
    <define-gate name="NoStop">
      <label>The escalator does not stop on overspeed</label>
      <or>
        <gate name="LineClosed"/>
        <gate name="Brakes"/>
      </or>
    </define-gate>
    <define-gate name="LineClosed">
      <label>The safety line stays closed</label>
      <and>
        <gate name="Channel1"/>
        <gate name="Channel2"/>
      </and>
    </define-gate>
    <define-gate name="Channel1">
      <label>Channel 1 does not open its contact</label>
      <or>
        <basic-event name="Encoder"/>
        <basic-event name="Mcu1"/>
        <basic-event name="Relay1"/>
      </or>
    </define-gate>
    <define-gate name="Channel2">
      <label>Channel 2 does not open its contact</label>
      <or>
        <basic-event name="Encoder"/>
        <basic-event name="Mcu2"/>
        <basic-event name="Relay2"/>
      </or>
    </define-gate>
    <define-gate name="Brakes">
      <label>Too few brake shoes grip</label>
      <atleast min="2">
        <basic-event name="Shoe1"/>
        <basic-event name="Shoe2"/>
        <basic-event name="Shoe3"/>
      </atleast>
    </define-gate>
    <define-CCF-group name="Relays" model="beta-factor">
      <label>Both relays weld from one cause</label>
      <members>
        <basic-event name="Relay1"/>
        <basic-event name="Relay2"/>
      </members>
      <distribution>
        <exponential><float value="5e-8"/><system-mission-time/></exponential>
      </distribution>
      <factor level="2"><float value="0.05"/></factor>
    </define-CCF-group>
  </define-fault-tree>
  <model-data>
    <define-parameter name="McuRate" unit="hours-1"><float value="2e-8"/></define-parameter>
    <define-parameter name="ShoeFailure"><lognormal-deviate>
      <float value="1e-3"/><float value="3"/><float value="0.95"/>
    </lognormal-deviate></define-parameter>
    <define-basic-event name="Encoder">
      <label>The shared encoder reads low</label>
      <exponential><float value="1e-9"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="Mcu1">
      <label>MCU 1 fails undetected</label>
      <exponential><parameter name="McuRate"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="Mcu2">
      <label>MCU 2 fails undetected</label>
      <exponential><parameter name="McuRate"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="Shoe1"><parameter name="ShoeFailure"/></define-basic-event>
    <define-basic-event name="Shoe2"><parameter name="ShoeFailure"/></define-basic-event>
    <define-basic-event name="Shoe3"><parameter name="ShoeFailure"/></define-basic-event>
  </model-data>
</opsa-mef>
