#include "support/capped.hpp"

#include <gtest/gtest.h>
#include <sys/wait.h>

#include <cstdlib>

#include "support/files.hpp"

namespace clepsydra::testing {

void expect_limits_met(const std::vector<Excess>& cases) {
  for (const auto& [call, model, status, words, data, megabytes] : cases) {
    const ScratchFolder folder;
    folder.write("model", model);
    folder.write("data", data);
    folder.write("page.html", "");
#ifdef __SANITIZE_ADDRESS__
    if (megabytes > Excess().megabytes) continue;
    std::string line = "ulimit -t 600";  // the sanitizer reserves terabytes
#else
    std::string line = "ulimit -t 60; ulimit -v " + std::to_string(1000 * megabytes);
#endif
    line += "; cd '" + folder.path().string() + "' && '" + program_path().string() + "' ";
    const int ending = std::system(line.append(call).append(" >printed 2>said").c_str());
    const std::string said = folder.read("said") + folder.read("printed") + folder.read("page.html");
    EXPECT_TRUE(WIFEXITED(ending) && WEXITSTATUS(ending) == status && said.find(words) != std::string::npos)
        << call.substr(0, 100) << " should say \"" << words << "\", but ended with " << ending << " after\n"
        << said.substr(0, 1000);
  }
}

std::string numbered(int count, const std::string& pattern, const std::string& joint) {
  std::string text;
  for (int i = 0; i < count; ++i) {
    if (i > 0) text += joint;
    for (const char letter : pattern)
      text += letter == '#' ? std::to_string(i) : letter == '@' ? std::to_string(i + 1) : std::string(1, letter);
  }
  return text;
}

}  // namespace clepsydra::testing
