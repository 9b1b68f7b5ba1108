# Finds every library. The oldest version of each is the oldest that was tried, which is Debian 12's.
include(CheckCXXSymbolExists)
include(${CMAKE_CURRENT_LIST_DIR}/finding.cmake)

# environment.yml sets this. Its libraries then go before the system's, with which they cannot be mixed.
if("$ENV{CLEPSYDRA_PACKAGES}" STREQUAL "conda")
  list(PREPEND CMAKE_PREFIX_PATH $ENV{CONDA_PREFIX})
else()
  # scripts/setup.sh unpacks the headers of SUNDIALS there.
  list(APPEND CMAKE_INCLUDE_PATH ${PROJECT_SOURCE_DIR}/build-headers/usr/include)
endif()

if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  check_version(GCC ${CMAKE_CXX_COMPILER_VERSION} 12)
elseif(CMAKE_CXX_COMPILER_ID STREQUAL "Clang")
  # An earlier one cannot initialise an aggregate from parentheses, or capture a structured binding.
  check_version(Clang ${CMAKE_CXX_COMPILER_VERSION} 16)
endif()

add_library(clepsydra_dependencies INTERFACE)

find_package(Threads REQUIRED)
require(CLI11 libcli11-dev OLDEST 2.1)
require(Eigen3 libeigen3-dev OLDEST 3.4)
require(fmt libfmt-dev OLDEST 9.1)
require(hwy libhwy-dev OLDEST 1.0.3)
require(Iconv libc6-dev)
require(nlohmann_json nlohmann-json3-dev OLDEST 3.11)
require(NLopt libnlopt-dev OLDEST 2.7)
require(pugixml libpugixml-dev OLDEST 1.13)
require(tomlplusplus libtomlplusplus-dev OLDEST 3.3)

# The headers of date and libyaml give no version.
include_plain(Boost boost/version.hpp libboost-dev OLDEST 1.74 VERSION_IN boost/version.hpp BOOST_LIB_VERSION)
link_plain(date-tz date/tz.h libhowardhinnant-date-dev)
link_plain(klu suitesparse/klu.h libsuitesparse-dev OLDEST 1.3 VERSION_IN suitesparse/klu.h KLU_MAIN_VERSION KLU_SUB_VERSION)
link_plain(sbml sbml/SBMLTypes.h libsbml5-dev OLDEST 5.19 VERSION_IN sbml/common/libsbml-version.h LIBSBML_DOTTED_VERSION)
link_plain(utf8proc utf8proc.h libutf8proc-dev OLDEST 2.8 VERSION_IN utf8proc.h UTF8PROC_VERSION_MAJOR UTF8PROC_VERSION_MINOR)
link_plain(yaml yaml.h libyaml-dev)
link_plain(z zlib.h zlib1g-dev OLDEST 1.2 VERSION_IN zlib.h ZLIB_VERSION)
link_plain(zip zip.h libzip-dev OLDEST 1.7 VERSION_IN zipconf.h LIBZIP_VERSION)
target_compile_definitions(clepsydra_dependencies INTERFACE BOOST_ALL_NO_LIB)  # we use only Boost's headers

# SUNDIALS's own CMake package would ask for all its solvers, and for PETSc.
include_plain(SUNDIALS cvodes/cvodes.h libsundials-dev OLDEST 6.4 VERSION_IN sundials/sundials_config.h SUNDIALS_VERSION)
if(SUNDIALS_INCLUDE_DIR)
  set(sundials_config ${SUNDIALS_INCLUDE_DIR}/sundials/sundials_config.h)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${sundials_config})
  read_version(sundials_major ${sundials_config} SUNDIALS_VERSION_MAJOR)
  read_version(sundials_has_mpi ${sundials_config} SUNDIALS_MPI_ENABLED)
  # Without libsundials-dev, a library has only its name with the version.
  link_file(sundials_cvodes libsundials-dev libsundials_cvodes.so.${sundials_major})
  if(sundials_major GREATER_EQUAL 7)
    link_file(sundials_core libsundials-dev libsundials_core.so.${sundials_major})
  endif()
  # Such a SUNDIALS takes MPI's null communicator even for serial work.
  if(sundials_major GREATER_EQUAL 7 AND sundials_has_mpi)
    require(MPI mpi-default-dev COMPONENTS C)
    target_link_libraries(clepsydra_dependencies INTERFACE MPI::MPI_C)
    target_compile_definitions(clepsydra_dependencies INTERFACE OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
  endif()
endif()

# text/from_chars.hpp falls back on fast_float, which reports a number out of range from version 5 on.
check_cxx_symbol_exists(__cpp_lib_to_chars charconv HAS_FROM_CHARS_FOR_DOUBLES)
if(NOT HAS_FROM_CHARS_FOR_DOUBLES)
  require(FastFloat libfast-float-dev OLDEST 5)
  target_link_libraries(clepsydra_dependencies INTERFACE FastFloat::fast_float)
endif()

# The rules for summer time must come from the files that the date library reads. Conda's reads those of its environment.
cmake_path(GET libdate-tz_INCLUDE_DIR PARENT_PATH date_prefix)
set(ZONEINFO_DIR ${date_prefix}/share/zoneinfo)
if(NOT EXISTS ${ZONEINFO_DIR})
  set(ZONEINFO_DIR /usr/share/zoneinfo)
endif()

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
    # With this option, the thread pool in the header of later versions calls OpenSSL itself.
    if(httplib_CFLAGS_OTHER MATCHES OPENSSL_SUPPORT)
      link_file(crypto libssl-dev)
    endif()
  endif()
endif()
if(NOT is_header_only AND NOT httplib_FOUND)
  missing("cpp-httplib 0.10.3 or later" "libcpp-httplib-dev pkg-config")
endif()

if(CLEPSYDRA_TESTS)
  require(GTest "libgtest-dev libgmock-dev" OLDEST 1.12)
  require(EXPAT libexpat1-dev)  # a strict judge of the XML that we write
endif()
if(CLEPSYDRA_PYTHON)
  require(Python python3-dev 3.10 COMPONENTS Interpreter Development.Module)
endif()
stop_if_any_is_lacking()

target_link_libraries(clepsydra_dependencies INTERFACE
  Threads::Threads
  Eigen3::Eigen
  fmt::fmt
  hwy::hwy
  Iconv::Iconv
  nlohmann_json::nlohmann_json
  NLopt::nlopt
  pugixml::pugixml
  tomlplusplus::tomlplusplus
)
