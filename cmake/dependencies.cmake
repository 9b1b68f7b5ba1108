# Finds every library. Those that are missing are named together, with the one line that installs them.

function(missing name debian_package)
  set_property(GLOBAL APPEND PROPERTY missing_names ${name})
  set_property(GLOBAL APPEND_STRING PROPERTY missing_packages " ${debian_package}")
endfunction()

function(stop_if_any_is_missing)
  get_property(names GLOBAL PROPERTY missing_names)
  get_property(packages GLOBAL PROPERTY missing_packages)
  if(names)
    list(JOIN names ", " names)
    message(FATAL_ERROR "These are missing: ${names}. Install them with:\n  sudo apt-get install${packages}\n")
  endif()
endfunction()

macro(require name debian_package)
  find_package(${name} QUIET ${ARGN})
  if(NOT ${name}_FOUND)
    missing(${name} ${debian_package})
  endif()
endmacro()

find_package(Threads REQUIRED)
require(Boost libboost-dev)
require(CLI11 libcli11-dev)
require(Eigen3 libeigen3-dev)
require(fmt libfmt-dev)
require(hwy libhwy-dev)
require(nlohmann_json nlohmann-json3-dev)
require(NLopt libnlopt-dev)
require(pugixml libpugixml-dev)
require(tomlplusplus libtomlplusplus-dev)

find_path(SBML_INCLUDE_DIR sbml/SBMLTypes.h)
find_library(SBML_LIBRARY sbml)
if(NOT SBML_INCLUDE_DIR OR NOT SBML_LIBRARY)
  missing(libSBML libsbml5-dev)
endif()

find_path(CVODES_INCLUDE_DIR cvodes/cvodes.h)
find_library(CVODES_LIBRARY sundials_cvodes)
if(NOT CVODES_INCLUDE_DIR OR NOT CVODES_LIBRARY)
  missing(SUNDIALS libsundials-dev)
endif()

find_path(KLU_INCLUDE_DIR suitesparse/klu.h)
find_library(KLU_LIBRARY klu)
if(NOT KLU_INCLUDE_DIR OR NOT KLU_LIBRARY)
  missing(KLU libsuitesparse-dev)
endif()

add_library(clepsydra_dependencies INTERFACE)

# For a library that needs no flag but its own name.
function(link_plain library header debian_package)
  find_path(${library}_INCLUDE_DIR ${header})
  find_library(${library}_LIBRARY ${library})
  if(NOT ${library}_INCLUDE_DIR OR NOT ${library}_LIBRARY)
    missing(lib${library} ${debian_package})
  endif()
  target_include_directories(clepsydra_dependencies SYSTEM INTERFACE ${${library}_INCLUDE_DIR})
  target_link_libraries(clepsydra_dependencies INTERFACE ${${library}_LIBRARY})
endfunction()

link_plain(date-tz date/tz.h libhowardhinnant-date-dev)
link_plain(utf8proc utf8proc.h libutf8proc-dev)
link_plain(yaml yaml.h libyaml-dev)
link_plain(z zlib.h zlib1g-dev)
link_plain(zip zip.h libzip-dev)

# conda-forge has cpp-httplib as one header. Debian and Ubuntu compile it, and then its classes depend on the options
# that it was compiled with, which only pkg-config knows.
find_path(HTTPLIB_INCLUDE_DIR httplib.h)
if(HTTPLIB_INCLUDE_DIR)
  target_include_directories(clepsydra_dependencies SYSTEM INTERFACE ${HTTPLIB_INCLUDE_DIR})
  file(STRINGS ${HTTPLIB_INCLUDE_DIR}/httplib.h is_header_only REGEX "^inline Server::Server")
  if(NOT is_header_only)
    find_package(PkgConfig QUIET)
    if(PKG_CONFIG_FOUND)
      pkg_check_modules(httplib QUIET cpp-httplib>=0.10.3)
    endif()
    target_link_libraries(clepsydra_dependencies INTERFACE ${httplib_LINK_LIBRARIES})
  endif()
endif()
if(NOT is_header_only AND NOT httplib_FOUND)
  missing("cpp-httplib 0.10.3 or later" "libcpp-httplib-dev pkg-config")
endif()

if(CLEPSYDRA_TESTS)
  require(GTest "libgtest-dev libgmock-dev")
  require(EXPAT libexpat1-dev)  # a strict judge of the XML that we write
endif()
if(CLEPSYDRA_PYTHON)
  require(Python python3-dev 3.10 COMPONENTS Interpreter Development.Module)
endif()
stop_if_any_is_missing()

target_include_directories(clepsydra_dependencies SYSTEM INTERFACE ${SBML_INCLUDE_DIR} ${CVODES_INCLUDE_DIR} ${KLU_INCLUDE_DIR})
target_link_libraries(clepsydra_dependencies INTERFACE
  Threads::Threads
  Boost::headers
  Eigen3::Eigen
  fmt::fmt
  hwy::hwy
  nlohmann_json::nlohmann_json
  NLopt::nlopt
  pugixml::pugixml
  tomlplusplus::tomlplusplus
  ${SBML_LIBRARY}
  ${CVODES_LIBRARY}
  ${KLU_LIBRARY}
)
