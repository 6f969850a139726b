import pytest

from visa_agent.base.errors import VisaError

PROJECT = """<?xml version="1.0" encoding="UTF-8"?>
<!-- AnyLogic Project File -->
<AnyLogicWorkspace AnyLogicVersion="8.9"><Model><Id>1</Id><Name>Ferry</Name>
<JavaPackageName>ferry</JavaPackageName><ModelTimeUnit>Hour</ModelTimeUnit>
<ActiveObjectClasses><ActiveObjectClass><Id>2</Id><Name>Main</Name>
<Variables>
  <Variable Class="Parameter"><Id>3</Id><Name>fare</Name><X>777</X><ShowLabel>true</ShowLabel>
    <Properties><Type>double</Type><DefaultValue><Code>2.5</Code></DefaultValue></Properties>
  </Variable>
  <Variable Class="PlainVariable"><Name>unused</Name><ExcludeFromBuild>true</ExcludeFromBuild>
  </Variable>
</Variables>
<Functions><Function><Name>pay</Name><Parameter><Name>n</Name><Type>int</Type></Parameter>
  <Body><![CDATA[if (n < 1) return;
till += n * fare;]]></Body></Function></Functions>
<Events><Event><Name>sail</Name><Properties TriggerType="timeout" Mode="cyclic">
  <Timeout><Code>777</Code></Timeout><Rate><Code>777</Code></Rate>
  <RecurrenceCode><Code>3</Code><Unit>HOUR</Unit></RecurrenceCode></Properties>
  <Action>pay(1);</Action></Event></Events>
<StatechartElements>
  <StatechartElement Class="State" ParentState="ROOT_NODE"><Id>4</Id><Name>Docked</Name>
  </StatechartElement>
  <StatechartElement Class="Branch"><Id>5</Id><Name>full</Name></StatechartElement>
  <StatechartElement Class="Transition"><Name>check</Name>
    <Properties Source="4" Target="5" Trigger="rate"><Timeout><Code>777</Code></Timeout>
    <Rate><Code>6</Code><Unit>PER_DAY</Unit></Rate></Properties></StatechartElement>
  <StatechartElement Class="Transition"><Name>wait</Name>
    <Properties Source="5" Target="4" Trigger="timeout"><Timeout><Code>777</Code></Timeout>
    <Condition>till == 0</Condition><DefaultTransition>false</DefaultTransition></Properties>
  </StatechartElement>
</StatechartElements>
<Connectors><Connector><Name>c</Name>
  <SourceEmbeddedObjectReference><ItemName>queue</ItemName></SourceEmbeddedObjectReference>
  <SourceConnectableItemReference><ItemName>in</ItemName></SourceConnectableItemReference>
  <TargetEmbeddedObjectReference><ItemName>gate</ItemName></TargetEmbeddedObjectReference>
  <TargetConnectableItemReference><ItemName>out</ItemName></TargetConnectableItemReference>
</Connector></Connectors>
<EmbeddedObjects><EmbeddedObject><Name>gate</Name><ActiveObjectClass>
  <PackageName>com.anylogic.libraries.pedestrian</PackageName><ClassName>PedSource</ClassName>
  </ActiveObjectClass><Parameters><Parameter><Name>unused</Name></Parameter>
  <Parameter><Name>rate</Name><Value><Code>90</Code></Value></Parameter></Parameters>
  <ReplicationFlag>false</ReplicationFlag><Replication><Code>777</Code></Replication>
</EmbeddedObject></EmbeddedObjects>
<Presentation><Wall><Id>6</Id><Name>quay</Name><X>777</X></Wall></Presentation>
</ActiveObjectClass></ActiveObjectClasses>
<Experiments><SimulationExperiment ActiveObjectClassId="2"><Name>Day</Name><ModelTimeProperties>
  <StopOption>Stop at specified time</StopOption><FinalTime>24.0</FinalTime>
</ModelTimeProperties></SimulationExperiment></Experiments>
</Model></AnyLogicWorkspace>"""


def test_the_outline_holds_the_behaviour(read):
    text = read("ferry.xml", PROJECT).text
    flat = " ".join(text.split())
    for part in [
        "- ModelTimeUnit: Hour",
        "## Agent type Main",
        "- Parameter fare - Type: double - DefaultValue: 2.5",
        "- Function pay - Parameter n, Type: int - Body: ``` if (n < 1) return; till += n * fare;",
        "- Mode: cyclic - RecurrenceCode: 3 [HOUR] - Action: pay(1);",
        "- State Docked",
        "- Transition check - Source: Docked - Target: full - Trigger: rate - Rate: 6 [PER_DAY]",
        "- Source: full - Target: Docked - Trigger: condition - Condition: till == 0",
        "- Connector: gate.out to queue.in",
        "- Parameter rate, Value: 90",
        "## Experiment Day - ActiveObjectClass: Main",
        "- FinalTime: 24.0",
    ]:
        assert part in flat


def test_drawing_and_settings_not_in_force_are_left_out(read):
    text = read("ferry.alp", PROJECT).text
    assert "777" not in text
    assert "unused" not in text


def test_libraries_and_geometry_are_reported(read):
    source = read("ferry.alp", PROJECT)
    assert "## Libraries used\n\n- com.anylogic.libraries.pedestrian\n" in source.text
    assert "[NOT READ: chart or drawing; geometry of Wall quay]" in source.text
    assert "com.anylogic.libraries.pedestrian" in source.warnings[0]


def test_a_project_without_agent_types_is_refused(read):
    with pytest.raises(VisaError, match=r"needs its folder _alp"):
        read("a.alpx", "<AnyLogicWorkspace><Model/></AnyLogicWorkspace>")
