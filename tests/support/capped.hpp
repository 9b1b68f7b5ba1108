// Meeting a limit in a process that has little memory and a minute of CPU time.
#pragma once

#include <string>
#include <vector>

namespace clepsydra::testing {

struct Excess {
  std::string call;   // a command and its options, in a folder that holds `model` and `data` under these names
  std::string model;  // the text of a file in any format
  int status;
  std::string words;  // that must be in what it prints, or in a file `page.html` that it writes
  std::string data = "time,n\n1,1\n2,2\n";
  int megabytes = 1000;
};

void expect_limits_met(const std::vector<Excess>& cases);

// `pattern` once for each number from 0 to below `count`, with that number for each # and the next for each @.
std::string numbered(int count, const std::string& pattern, const std::string& joint = "\n");

}  // namespace clepsydra::testing
