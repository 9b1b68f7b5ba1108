cmake_minimum_required(VERSION 3.22)
project(clepsydra VERSION 0.1.0 LANGUAGES C CXX)

option(CLEPSYDRA_TESTS "Build the tests, examples and benchmarks" ON)
option(CLEPSYDRA_PYTHON "Build the Python module" OFF)
option(CLEPSYDRA_WERROR "Treat warnings in the source as errors" OFF)
option(CLEPSYDRA_UNITY "Compile the files of a folder together, which is quicker from cold and slower after an edit" ON)
option(CLEPSYDRA_SANITIZE "Build with ASan, UBSan and assertions" OFF)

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
set(CMAKE_CXX_FLAGS_RELEASE "-O2")

find_program(CCACHE ccache)
if(CCACHE AND NOT CMAKE_DISABLE_PRECOMPILE_HEADERS)
  # ccache serves a file that uses a precompiled header only with these two allowances and the flag below.
  set(CMAKE_CXX_COMPILER_LAUNCHER env CCACHE_BASEDIR=${PROJECT_SOURCE_DIR} CCACHE_SLOPPINESS=pch_defines,time_macros ${CCACHE})
  add_compile_options($<$<CXX_COMPILER_ID:GNU>:-fpch-preprocess>)
endif()

include(cmake/dependencies.cmake)

# Contraction would let the compiler round a run differently in two code paths.
add_compile_options(-ffp-contract=off -fno-math-errno)
if(CLEPSYDRA_SANITIZE)
  add_compile_options(-O1 -g1 -fsanitize=address,undefined -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=address,undefined)
elseif(NOT CMAKE_BUILD_TYPE STREQUAL "Debug")
  add_compile_definitions(NDEBUG)
endif()

# Nearly every file reads these, and parsing them again took a third of the build.
set(common_headers <fmt/format.h> <algorithm> <array> <atomic> <bit> <charconv> <cmath> <filesystem> <functional> <map>
                   <memory> <numeric> <optional> <span> <string> <unordered_map> <vector>)

# GCC 12 reports -Wrestrict falsely inside std::string.
add_library(clepsydra_warnings INTERFACE)
target_compile_options(clepsydra_warnings INTERFACE -Wall -Wextra -Wshadow -Wno-missing-field-initializers
                                                    $<$<CXX_COMPILER_ID:GNU>:-Wno-restrict>
                                                    $<$<BOOL:${CLEPSYDRA_WERROR}>:-Werror>)

file(GLOB_RECURSE library_sources CONFIGURE_DEPENDS src/clepsydra/*.cpp)
file(GLOB cli_sources CONFIGURE_DEPENDS src/cli/*.cpp)

# Packing two stores into one, or two loads, stalls the event engine wherever the next step reads them the other way.
file(GLOB_RECURSE event_sources CONFIGURE_DEPENDS src/clepsydra/engines/events/*.cpp ${PROJECT_BINARY_DIR}/unity/clepsydra/engines/events/*.cpp)
set_property(SOURCE ${event_sources} APPEND PROPERTY COMPILE_OPTIONS -fno-tree-slp-vectorize)

# No run waits for the code that words and draws its results, and -O1 compiles it in two thirds of the time.
file(GLOB_RECURSE cold_sources CONFIGURE_DEPENDS src/clepsydra/report/*.cpp src/clepsydra/formats/export/*.cpp
                                                 src/clepsydra/formats/nets/*.cpp)
set_source_files_properties(${cold_sources} PROPERTIES COMPILE_OPTIONS -O1)

if(CLEPSYDRA_UNITY)
  include(cmake/unity.cmake)
  foreach(folder engines/fluid learning fitting study/what_if logs model formats/sbml structure
                 engines/markov study formats expr engines/events/plan engines/events/tokens
                 engines/events/runtime engines/counts engines/adaptive study/rare)
    compile_together(library_sources clepsydra/${folder})
  endforeach()
  compile_together(library_sources clepsydra/formats/petab -O1)
  compile_together(library_sources clepsydra/report -O1)
  compile_together(library_sources clepsydra/report/pictures -O1)
  compile_together(cli_sources cli)
endif()

add_library(clepsydra STATIC ${library_sources})
add_library(clepsydra::clepsydra ALIAS clepsydra)
target_include_directories(clepsydra PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> PRIVATE src)
target_compile_features(clepsydra PUBLIC cxx_std_20)
target_link_libraries(clepsydra PRIVATE $<BUILD_INTERFACE:clepsydra_warnings> $<BUILD_INTERFACE:clepsydra_dependencies>)
target_precompile_headers(clepsydra PRIVATE ${common_headers})
set_source_files_properties(src/clepsydra/report/pictures/page.cpp
                            ${PROJECT_BINARY_DIR}/unity/clepsydra/report/pictures.cpp
                            PROPERTIES COMPILE_DEFINITIONS CLEPSYDRA_VERSION="${PROJECT_VERSION}")

# For our own programs, which also see the private headers.
add_library(clepsydra_inside INTERFACE)
target_include_directories(clepsydra_inside INTERFACE src)
target_link_libraries(clepsydra_inside INTERFACE clepsydra clepsydra_dependencies)

add_executable(clepsydra_cli ${cli_sources})
set_target_properties(clepsydra_cli PROPERTIES OUTPUT_NAME clepsydra)
target_compile_definitions(clepsydra_cli PRIVATE CLEPSYDRA_VERSION="${PROJECT_VERSION}")
target_link_libraries(clepsydra_cli PRIVATE clepsydra_inside clepsydra_warnings CLI11::CLI11)
target_compile_options(clepsydra_cli PRIVATE -O1)
target_precompile_headers(clepsydra_cli PRIVATE ${common_headers})

if(CLEPSYDRA_PYTHON)
  add_subdirectory(python)
endif()
if(NOT SKBUILD)
  include(cmake/install.cmake)
endif()

if(CLEPSYDRA_TESTS)
  enable_testing()
  add_subdirectory(tests)

  add_executable(fluid_solves EXCLUDE_FROM_ALL benchmarks/fluid_solves.cpp)
  target_link_libraries(fluid_solves PRIVATE clepsydra_inside clepsydra_warnings)

  file(GLOB example_sources CONFIGURE_DEPENDS examples/*.cpp)
  foreach(source ${example_sources})
    get_filename_component(name ${source} NAME_WE)
    add_executable(example_${name} ${source})
    target_link_libraries(example_${name} PRIVATE clepsydra clepsydra_warnings)
    add_test(NAME example_${name} COMMAND example_${name})
  endforeach()
endif()
