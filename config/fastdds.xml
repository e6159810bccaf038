<?xml version="1.0" encoding="UTF-8"?>
<!--
  Fast DDS sends through 512 KB of shared memory, in pieces of up to 64 KB. What it sent to a
  process that was killed or stalled stays there, and can leave no gap for a large piece. With these
  sizes, 512 pieces, the most that it keeps, always leave one.
-->
<profiles xmlns="http://www.eprosima.com">
  <transport_descriptors>
    <transport_descriptor>
      <transport_id>roomy_shared_memory</transport_id>
      <type>SHM</type>
      <maxMessageSize>4000</maxMessageSize>
      <segment_size>4194304</segment_size>
    </transport_descriptor>
  </transport_descriptors>
  <participant profile_name="gp_trajectory_planner" is_default_profile="true">
    <rtps>
      <userTransports>
        <transport_id>roomy_shared_memory</transport_id>
      </userTransports>
    </rtps>
  </participant>
</profiles>
