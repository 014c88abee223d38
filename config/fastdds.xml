<?xml version="1.0" encoding="UTF-8"?>
<!-- Keeps DDS on loopback. For a site with several hosts, fog_ros adds their addresses to a copy.
     To join the graph from your own programs, set FASTDDS_DEFAULT_PROFILES_FILE to this file and
     ROS_AUTOMATIC_DISCOVERY_RANGE to SYSTEM_DEFAULT. -->
<profiles xmlns="http://www.eprosima.com">
  <transport_descriptors>
    <!-- The LOCALHOST discovery range still binds 0.0.0.0; an allow-list binds these addresses only. -->
    <transport_descriptor>
      <transport_id>udp</transport_id>
      <type>UDPv4</type>
      <maxInitialPeersRange>100</maxInitialPeersRange>
      <interfaceWhiteList><address>127.0.0.1</address></interfaceWhiteList>
    </transport_descriptor>
    <!-- A depth image outgrows the default segment of 512 kB. -->
    <transport_descriptor>
      <transport_id>shm</transport_id>
      <type>SHM</type>
      <segment_size>16777216</segment_size>
    </transport_descriptor>
  </transport_descriptors>
  <participant profile_name="fog_ros" is_default_profile="true">
    <rtps>
      <useBuiltinTransports>false</useBuiltinTransports>
      <userTransports>
        <transport_id>shm</transport_id>
        <transport_id>udp</transport_id>
      </userTransports>
      <!-- Naming these two locator lists turns multicast off. -->
      <builtin>
        <metatrafficUnicastLocatorList>
          <locator><udpv4><address>127.0.0.1</address></udpv4></locator>
        </metatrafficUnicastLocatorList>
        <initialPeersList>
          <locator><udpv4><address>127.0.0.1</address></udpv4></locator>
        </initialPeersList>
      </builtin>
    </rtps>
  </participant>
  <!-- A lost message is sent again after the next heartbeat, which by default is 3 s away. -->
  <data_writer profile_name="fog_ros_writer" is_default_profile="true">
    <times>
      <heartbeat_period><sec>0</sec><nanosec>500000000</nanosec></heartbeat_period>
    </times>
  </data_writer>
</profiles>
