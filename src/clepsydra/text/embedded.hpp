// The scripts, style sheets and pages that browsers get. Each is a file of its own under src/clepsydra/, and the build
// copies every .js, .css and .html file there into the library (cmake/embed.cmake).
#pragma once

#include <string_view>

namespace clepsydra {

// `path` starts from src/clepsydra/, as in "report/pictures/page.css". Throws std::out_of_range if there is no such
// file.
std::string_view embedded_file(std::string_view path);

}  // namespace clepsydra
