#include "cli/stream_options.hpp"

#include <algorithm>

namespace clepsydra::cli {
namespace {

// A stream that is asked for twice gets both filters.
void add_stream(std::vector<StreamRequest>& streams, const std::string& given) {
  const std::size_t colon = given.find(':');
  const StreamRequest request{given.substr(0, colon), colon == std::string::npos ? std::vector<std::string>()
                                                                                 : names_in(given.substr(colon + 1))};
  const auto known = std::ranges::find(streams, request.stream, &StreamRequest::stream);
  if (known == streams.end()) return streams.push_back(request);
  known->names.insert(known->names.end(), request.names.begin(), request.names.end());
  if (request.names.empty() || known->names.size() == request.names.size()) known->names.clear();
}

}  // namespace

Option observe_option(std::vector<StreamRequest>& streams) {
  return {"--observe", "STREAM[:NAME,...]",
          "Write token_visits, place_population, transition_firing, firing_tokens or event_log; repeatable",
          [&streams](const std::string& given) { add_stream(streams, given); }};
}

}  // namespace clepsydra::cli
