# Generates this project's msg/*.msg with rosidl. The arguments are the packages that they refer to.
macro(generate_messages)
  find_package(ament_cmake REQUIRED)
  find_package(rosidl_default_generators REQUIRED)
  foreach(dependency ${ARGN})
    find_package(${dependency} REQUIRED)
  endforeach()

  # The ROS wheels export include paths of their build machine, which CMake rejects.
  get_directory_property(imported_targets IMPORTED_TARGETS)
  list(FILTER imported_targets INCLUDE REGEX "__rosidl_generator_py$")
  foreach(target IN LISTS imported_targets)
    get_target_property(includes ${target} INTERFACE_INCLUDE_DIRECTORIES)
    if(includes)
      list(FILTER includes EXCLUDE REGEX "^/opt/python/")
      set_target_properties(${target} PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${includes}")
    endif()
  endforeach()

  file(GLOB messages RELATIVE "${PROJECT_SOURCE_DIR}" CONFIGURE_DEPENDS msg/*.msg)
  # setup.py puts the libraries in the Python package, so they must find each other there.
  set(CMAKE_INSTALL_RPATH "$ORIGIN")
  rosidl_generate_interfaces(${PROJECT_NAME} ${messages} DEPENDENCIES ${ARGN})

  # ROS opens these by bare name, which works off the library path only if they are already loaded.
  set(extension ${PROJECT_NAME}_s__rosidl_typesupport_c)
  target_link_options(${extension} PRIVATE "LINKER:--no-as-needed")
  target_link_libraries(${extension} PRIVATE
    ${PROJECT_NAME}__rosidl_typesupport_fastrtps_c
    ${PROJECT_NAME}__rosidl_typesupport_introspection_c)
  ament_export_dependencies(rosidl_default_runtime)
endmacro()
