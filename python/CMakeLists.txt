execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir
                OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
find_package(nanobind CONFIG QUIET)
if(NOT nanobind_FOUND)
  message(FATAL_ERROR "nanobind is missing. Install it with:\n  ${Python_EXECUTABLE} -m pip install nanobind\n")
endif()

# Keywords go through the command line's own options, so that names and messages agree.
file(GLOB binding_sources CONFIGURE_DEPENDS bindings/*.cpp)
file(GLOB option_sources CONFIGURE_DEPENDS ../src/cli/*_options.cpp)
nanobind_add_module(clepsydra_python NB_DOMAIN clepsydra NB_SUPPRESS_WARNINGS NOSTRIP
                    ${binding_sources} ${option_sources} ../src/cli/command.cpp ../src/cli/terminal.cpp)
set_target_properties(clepsydra_python PROPERTIES OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY clepsydra)
target_compile_definitions(clepsydra_python PRIVATE CLEPSYDRA_VERSION="${PROJECT_VERSION}")
target_link_libraries(clepsydra_python PRIVATE clepsydra_inside clepsydra_warnings)

if(SKBUILD)
  install(TARGETS clepsydra_python LIBRARY DESTINATION clepsydra)
  install(TARGETS clepsydra_cli RUNTIME DESTINATION ${SKBUILD_SCRIPTS_DIR})
else()
  # With links to the Python files beside the module, build/python holds a package that can be imported.
  file(GLOB package_files CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} clepsydra/*.py clepsydra/*.pyi)
  file(MAKE_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/clepsydra)
  foreach(file ${package_files})
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${file} ${CMAKE_CURRENT_BINARY_DIR}/${file} SYMBOLIC)
  endforeach()
endif()
