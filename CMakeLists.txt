cmake_minimum_required(VERSION 3.22)
project(gp_trajectory_planner)

option(INTERFACES_ONLY "Build only the messages, service and action, for an install by pip" OFF)

set(message_packages builtin_interfaces geometry_msgs nav_msgs std_msgs trajectory_msgs)
foreach(package IN ITEMS ament_cmake rosidl_default_generators ${message_packages})
  find_package(${package} REQUIRED)
endforeach()

file(GLOB interfaces RELATIVE "${PROJECT_SOURCE_DIR}" CONFIGURE_DEPENDS
  msg/*.msg srv/*.srv action/*.action)
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces} DEPENDENCIES ${message_packages})

# ROS wheels from PyPI name the Python include folders of the machine that built them.
get_directory_property(imported_targets IMPORTED_TARGETS)
list(FILTER imported_targets INCLUDE REGEX "__rosidl_generator_py$")
foreach(target IN LISTS imported_targets)
  get_property(folders TARGET ${target} PROPERTY INTERFACE_INCLUDE_DIRECTORIES)
  list(FILTER folders EXCLUDE REGEX "^/opt/python/cp[0-9]+-")
  set_property(TARGET ${target} PROPERTY INTERFACE_INCLUDE_DIRECTORIES ${folders})
endforeach()

ament_export_dependencies(rosidl_default_runtime)
ament_package()

if(INTERFACES_ONLY)
  return()
endif()

# ament_python_install_package clashes with generated interfaces of the same name, so the modules
# go in beside the generated ones. This comes after ament_package() so that our __init__.py wins.
install(DIRECTORY src/${PROJECT_NAME}/ DESTINATION "${PYTHON_INSTALL_DIR}/${PROJECT_NAME}"
  PATTERN "__pycache__" EXCLUDE PATTERN "*.pyc" EXCLUDE PATTERN "*.nb?" EXCLUDE)
install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME}
  PATTERN "__pycache__" EXCLUDE PATTERN "*.pyc" EXCLUDE)

# Install an executable that calls main() of one of our modules.
function(install_entry_point name module destination)
  file(CONFIGURE OUTPUT "entry_points/${name}" CONTENT [[
#!/usr/bin/env python3
from @PROJECT_NAME@.@module@ import main

if __name__ == "__main__":
    raise SystemExit(main())
]])
  file(CHMOD "${PROJECT_BINARY_DIR}/entry_points/${name}" PERMISSIONS
    OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
  install(PROGRAMS "${PROJECT_BINARY_DIR}/entry_points/${name}" DESTINATION "${destination}")
endfunction()

install_entry_point(planner_node ros.planner_node lib/${PROJECT_NAME})
install_entry_point(map_node ros.map_node lib/${PROJECT_NAME})
install_entry_point(mavlink_follower ros.following.mavlink_node lib/${PROJECT_NAME})
install_entry_point(mavros_follower ros.following.mavros_node lib/${PROJECT_NAME})
install_entry_point(follower_node ros.simulation.follower_node lib/${PROJECT_NAME})
install_entry_point(gp-planner cli.main bin)

if(BUILD_TESTING)
  find_package(ament_cmake_pytest REQUIRED)
  # The tests run on the installed package, so src/ stays off the path.
  ament_add_pytest_test(pytest test TIMEOUT 1800
    ENV "PYTEST_ADDOPTS=-o pythonpath=test -p no:cacheprovider" PYTHONDONTWRITEBYTECODE=1
    "HYPOTHESIS_STORAGE_DIRECTORY=${PROJECT_BINARY_DIR}/hypothesis")
endif()
