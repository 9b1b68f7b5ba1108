# A unity build: the files of one folder are compiled as one. They use the same templates, and compiling those once
# halves the time. In return, two files of such a folder cannot give one name to two private things.
#
# CMake's own UNITY_BUILD writes absolute paths into its files, and leaves out sources that have options of their own.

# Replaces the folder's files in the list `sources` by one file that includes them. The folder is relative to src/, and
# any further arguments are compiler options.
function(compile_together sources folder)
  file(GLOB files RELATIVE ${PROJECT_SOURCE_DIR}/src ${PROJECT_SOURCE_DIR}/src/${folder}/*.cpp)
  set(includes "")
  foreach(file ${files})
    string(APPEND includes "#include \"${file}\"\n")
    list(REMOVE_ITEM ${sources} ${PROJECT_SOURCE_DIR}/src/${file})
  endforeach()
  set(unit ${PROJECT_BINARY_DIR}/unity/${folder}.cpp)
  file(CONFIGURE OUTPUT ${unit} CONTENT "${includes}")
  # GCC takes an included file for a header, in which a class could not hold a private type.
  # Clang would say that a local name shadows a private name of another file.
  set_property(SOURCE ${unit} PROPERTY COMPILE_OPTIONS $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>
                                                       $<$<CXX_COMPILER_ID:Clang,AppleClang>:-Wno-shadow> ${ARGN})
  set(${sources} ${unit} ${${sources}} PARENT_SCOPE)
endfunction()
