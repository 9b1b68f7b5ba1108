cmake_minimum_required(VERSION 3.22)
project(clepsydra VERSION 0.1.0 LANGUAGES C CXX)

option(CLEPSYDRA_TESTS "Build the tests, examples and benchmarks" ON)
option(CLEPSYDRA_PYTHON "Build the Python module" OFF)
option(CLEPSYDRA_WERROR "Treat warnings in the source as errors" OFF)
option(CLEPSYDRA_SANITIZE "Build with ASan and UBSan" OFF)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
# One library serves the program and the Python module. Hidden symbols keep its calls direct.
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")

find_program(CCACHE ccache)
if(CCACHE)
  set(CMAKE_CXX_COMPILER_LAUNCHER ${CMAKE_COMMAND} -E env CCACHE_BASEDIR=${PROJECT_SOURCE_DIR} ${CCACHE})
endif()

include(cmake/dependencies.cmake)

# Contraction would let the compiler round a run differently in two code paths.
add_compile_options(-ffp-contract=off -fno-math-errno)
if(CLEPSYDRA_SANITIZE)
  add_compile_options(-O1 -g1 -fsanitize=address,undefined -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=address,undefined)
endif()

# GCC 12 reports -Wrestrict falsely inside std::string.
add_library(clepsydra_warnings INTERFACE)
target_compile_options(clepsydra_warnings INTERFACE -Wall -Wextra -Wshadow -Wno-missing-field-initializers
                                                    $<$<CXX_COMPILER_ID:GNU>:-Wno-restrict>
                                                    $<$<BOOL:${CLEPSYDRA_WERROR}>:-Werror>)

file(GLOB_RECURSE library_sources CONFIGURE_DEPENDS src/clepsydra/*.cpp)
add_library(clepsydra STATIC ${library_sources})
add_library(clepsydra::clepsydra ALIAS clepsydra)
target_include_directories(clepsydra PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> PRIVATE src)
target_compile_features(clepsydra PUBLIC cxx_std_20)
target_link_libraries(clepsydra PRIVATE $<BUILD_INTERFACE:clepsydra_warnings> $<BUILD_INTERFACE:clepsydra_dependencies>)
set_source_files_properties(src/clepsydra/report/pictures/page.cpp PROPERTIES COMPILE_DEFINITIONS CLEPSYDRA_VERSION="${PROJECT_VERSION}")

# For our own programs, which also see the private headers.
add_library(clepsydra_inside INTERFACE)
target_include_directories(clepsydra_inside INTERFACE src)
target_link_libraries(clepsydra_inside INTERFACE clepsydra clepsydra_dependencies)

file(GLOB cli_sources CONFIGURE_DEPENDS src/cli/*.cpp)
add_executable(clepsydra_cli ${cli_sources})
set_target_properties(clepsydra_cli PROPERTIES OUTPUT_NAME clepsydra)
target_compile_definitions(clepsydra_cli PRIVATE CLEPSYDRA_VERSION="${PROJECT_VERSION}")
target_link_libraries(clepsydra_cli PRIVATE clepsydra_inside clepsydra_warnings CLI11::CLI11)

if(CLEPSYDRA_PYTHON)
  add_subdirectory(python)
endif()
if(NOT SKBUILD)
  include(cmake/install.cmake)
endif()

if(CLEPSYDRA_TESTS)
  enable_testing()
  add_subdirectory(tests)

  file(GLOB example_sources CONFIGURE_DEPENDS examples/*.cpp)
  foreach(source ${example_sources})
    get_filename_component(name ${source} NAME_WE)
    add_executable(example_${name} ${source})
    target_link_libraries(example_${name} PRIVATE clepsydra clepsydra_warnings)
    add_test(NAME example_${name} COMMAND example_${name})
  endforeach()
endif()
