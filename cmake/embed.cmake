# Run with `cmake -P` during the build. It writes the C++ file OUTPUT, which holds the text of each of FILES for
# embedded_file() in text/embedded.hpp. FILES are relative to the folder ROOT.
set(entries "")
foreach(name ${FILES})
  file(READ ${ROOT}/${name} text)
  string(APPEND entries "      {\"${name}\", R\"embedded(${text})embedded\"},\n")
endforeach()

# A report is one file, so its player cannot import its modules.
include(${CMAKE_CURRENT_LIST_DIR}/bundle.cmake)
bundle(${ROOT}/report/animation/main.js text hash)
string(APPEND entries "      {\"report/animation/main.js.bundle\", R\"embedded(${text})embedded\"},\n")
string(APPEND entries "      {\"report/animation/main.js.sha256\", \"${hash}\"},\n")

file(WRITE ${OUTPUT} "// Made by cmake/embed.cmake.
#include \"clepsydra/text/embedded.hpp\"

#include <map>

std::string_view clepsydra::embedded_file(std::string_view path) {
  static const std::map<std::string_view, std::string_view> files{
${entries}  };
  return files.at(path);
}
")
