require(GTest "libgtest-dev libgmock-dev")

file(GLOB_RECURSE test_sources CONFIGURE_DEPENDS *.cpp)
add_executable(clepsydra_tests ${test_sources})
set_target_properties(clepsydra_tests PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_include_directories(clepsydra_tests PRIVATE .)
target_compile_options(clepsydra_tests PRIVATE -O1)
target_link_libraries(clepsydra_tests PRIVATE clepsydra_inside GTest::gmock GTest::gtest_main)

# Only this file knows the paths, so the others compile alike in every checkout.
set_source_files_properties(support/files.cpp PROPERTIES COMPILE_DEFINITIONS
  "PROJECT_ROOT=\"${PROJECT_SOURCE_DIR}\";PROGRAM_PATH=\"${PROJECT_BINARY_DIR}/clepsydra\"")
add_dependencies(clepsydra_tests clepsydra_cli)

include(GoogleTest)
gtest_discover_tests(clepsydra_tests DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60)
