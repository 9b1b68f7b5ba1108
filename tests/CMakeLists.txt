file(GLOB_RECURSE test_sources CONFIGURE_DEPENDS *.cpp)
add_executable(clepsydra_tests ${test_sources})
set_target_properties(clepsydra_tests PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_include_directories(clepsydra_tests PRIVATE .)
target_compile_options(clepsydra_tests PRIVATE -O1)
target_precompile_headers(clepsydra_tests PRIVATE ${common_headers} <gmock/gmock.h> <gtest/gtest.h>)
target_link_libraries(clepsydra_tests PRIVATE clepsydra_inside EXPAT::EXPAT GTest::gmock GTest::gtest_main)

# Only this file knows the paths, so the others compile alike in every checkout.
set_source_files_properties(support/files.cpp PROPERTIES COMPILE_DEFINITIONS
  "PROJECT_ROOT=\"${PROJECT_SOURCE_DIR}\";PROGRAM_PATH=\"${PROJECT_BINARY_DIR}/clepsydra\"")
add_dependencies(clepsydra_tests clepsydra_cli)

include(GoogleTest)
gtest_discover_tests(clepsydra_tests DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60)

# Models with known answers, through the program: a test for each folder of cases/ and each file of semantics/.
find_package(Python3 3.10 REQUIRED COMPONENTS Interpreter)
set(run_cases ${Python3_EXECUTABLE} ${CMAKE_CURRENT_SOURCE_DIR}/run_cases.py $<TARGET_FILE:clepsydra_cli>)
file(GLOB case_sets CONFIGURE_DEPENDS cases/* semantics/*.cases)
foreach(cases ${case_sets})
  get_filename_component(name ${cases} NAME_WE)
  if(name STREQUAL "errors")  # an endless loop takes seconds to reach its limit
    add_test(NAME Cases.${name} COMMAND ${run_cases} ${cases} --samplers first-reaction)
  elseif(name STREQUAL "rare")  # each call takes a second or so
    add_test(NAME Cases.${name} COMMAND ${run_cases} ${cases} --samplers=)
  elseif(IS_DIRECTORY ${cases})
    add_test(NAME Cases.${name} COMMAND ${run_cases} ${cases})
  else()
    add_test(NAME Semantics.${name} COMMAND ${run_cases} ${cases} --samplers first-reaction)
  endif()
endforeach()
