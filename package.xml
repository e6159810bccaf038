<?xml version="1.0"?>
<?xml-model href="http://download.ros.org/schema/package_format3.xsd" schematypens="http://www.w3.org/2001/XMLSchema"?>
<package format="3">
  <name>gp_trajectory_planner</name>
  <version>1.0.0</version>
  <description>Safe, short 3D drone paths by genetic programming, as a ROS 2 action server.</description>
  <maintainer email="maintainers@example.org">gp_trajectory_planner contributors</maintainer>
  <license>Apache-2.0</license>
  <!-- The demo town, data/helsinki.geojson, is made from OpenStreetMap. -->
  <license>ODbL-1.0</license>

  <buildtool_depend>ament_cmake</buildtool_depend>
  <buildtool_depend>rosidl_default_generators</buildtool_depend>

  <depend>geometry_msgs</depend>
  <depend>nav_msgs</depend>
  <depend>std_msgs</depend>

  <exec_depend>rosidl_default_runtime</exec_depend>

  <member_of_group>rosidl_interface_packages</member_of_group>

  <export>
    <build_type>ament_cmake</build_type>
  </export>
</package>
