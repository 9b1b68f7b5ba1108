// The results that have a value for each token, in plain words. Each function gives one sentence for each part.
#pragma once

#include <string>
#include <vector>

#include "clepsydra/results.hpp"

namespace clepsydra {

std::vector<std::string> tally_sentences(const Results& results);
std::vector<std::string> wait_sentences(const Results& results);
std::vector<std::string> throughput_sentences(const Results& results);
std::vector<std::string> latency_sentences(const Results& results);
std::vector<std::string> loss_sentences(const Results& results);
std::vector<std::string> share_sentences(const Results& results);

// Whether some of its tokens left in one way and some in another, so that its totals mix them.
bool has_several_exits(const TypeResult& type);

}  // namespace clepsydra
