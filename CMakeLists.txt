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
  # ccache serves a file that uses a precompiled header only with these two allowances and a flag below.
  set(CMAKE_CXX_COMPILER_LAUNCHER env CCACHE_BASEDIR=${PROJECT_SOURCE_DIR} CCACHE_SLOPPINESS=pch_defines,time_macros ${CCACHE})
  add_compile_options($<$<CXX_COMPILER_ID:GNU>:-fpch-preprocess>
                      "$<$<CXX_COMPILER_ID:Clang,AppleClang>:SHELL:-Xclang -fno-pch-timestamp>")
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

# GCC 12 reports -Wrestrict falsely inside std::string. GCC 14 takes a reference for dangling whenever the function that
# gave it had a temporary argument, such as the name to look up.
add_library(clepsydra_warnings INTERFACE)
target_compile_options(clepsydra_warnings INTERFACE -Wall -Wextra -Wshadow -Wno-missing-field-initializers
                                                    $<$<CXX_COMPILER_ID:GNU>:-Wno-restrict>
                                                    $<$<AND:$<CXX_COMPILER_ID:GNU>,$<VERSION_GREATER_EQUAL:$<CXX_COMPILER_VERSION>,13>>:-Wno-dangling-reference>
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

# A compiled cpp-httplib must be included with the options that it was compiled with.
set_property(SOURCE src/clepsydra/explore/http/server.cpp PROPERTY COMPILE_OPTIONS -O1 ${httplib_CFLAGS_OTHER})

if(CLEPSYDRA_UNITY)
  include(cmake/unity.cmake)
  foreach(folder engines/fluid learning fitting study/what_if logs model formats/sbml structure
                 engines/markov study formats expr engines/events/plan engines/events/tokens
                 engines/events/runtime engines/counts engines/adaptive study/rare learning/hours learning/staff
                 learning/arrivals learning/forecast learning/office)
    compile_together(library_sources clepsydra/${folder})
  endforeach()
  compile_together(library_sources clepsydra/formats/petab -O1)
  compile_together(library_sources clepsydra/formats/bpmn -O1)
  compile_together(library_sources clepsydra/learning/parts -O1)
  compile_together(library_sources clepsydra/report -O1)
  compile_together(library_sources clepsydra/report/animation -O1)
  compile_together(library_sources clepsydra/report/pictures -O1)
  compile_together(library_sources clepsydra/explore -O1)
  compile_together(cli_sources cli)
endif()

# What browsers get is part of the library, so the program needs no files beside it.
file(GLOB_RECURSE web_files CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR}/src/clepsydra
     src/clepsydra/*.js src/clepsydra/*.css src/clepsydra/*.html)
list(TRANSFORM web_files PREPEND src/clepsydra/ OUTPUT_VARIABLE web_paths)
add_custom_command(OUTPUT embedded.cpp DEPENDS cmake/embed.cmake cmake/bundle.cmake ${web_paths} VERBATIM
  COMMAND ${CMAKE_COMMAND} -DROOT=${PROJECT_SOURCE_DIR}/src/clepsydra "-DFILES=${web_files}" -DOUTPUT=embedded.cpp
          -P ${PROJECT_SOURCE_DIR}/cmake/embed.cmake)

add_library(clepsydra STATIC ${library_sources} ${PROJECT_BINARY_DIR}/embedded.cpp)
add_library(clepsydra::clepsydra ALIAS clepsydra)
target_include_directories(clepsydra PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> PRIVATE src)
target_compile_features(clepsydra PUBLIC cxx_std_20)
target_link_libraries(clepsydra PRIVATE $<BUILD_INTERFACE:clepsydra_warnings> $<BUILD_INTERFACE:clepsydra_dependencies>)
target_precompile_headers(clepsydra PRIVATE ${common_headers})
# Only GCC 12 lets a file at -O1 use a header that was precompiled at -O2.
if(NOT CMAKE_CXX_COMPILER_ID STREQUAL "GNU" OR CMAKE_CXX_COMPILER_VERSION VERSION_GREATER_EQUAL 13)
  foreach(source ${library_sources})
    get_source_file_property(options ${source} COMPILE_OPTIONS)
    if("-O1" IN_LIST options)
      set_property(SOURCE ${source} PROPERTY SKIP_PRECOMPILE_HEADERS ON)
    endif()
  endforeach()
endif()
set_source_files_properties(src/clepsydra/report/pictures/page.cpp
                            ${PROJECT_BINARY_DIR}/unity/clepsydra/report/pictures.cpp
                            PROPERTIES COMPILE_DEFINITIONS CLEPSYDRA_VERSION="${PROJECT_VERSION}")
set_source_files_properties(src/clepsydra/text/summer_time.cpp PROPERTIES COMPILE_DEFINITIONS CLEPSYDRA_ZONEINFO="${ZONEINFO_DIR}")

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
