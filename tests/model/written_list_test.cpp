#include "clepsydra/model/written_list.hpp"
#include <gmock/gmock.h>

#include "clepsydra/formats/toml_writer.hpp"
#include "clepsydra/study/run_net.hpp"
#include "engines/fluid/nets.hpp"
#include "support/files.hpp"
#include "support/runs.hpp"

namespace clepsydra::testing {
namespace {

std::vector<std::filesystem::path> example_models() {
  std::vector<std::filesystem::path> paths;
  for (const auto& entry : std::filesystem::directory_iterator(project_file("examples"))) {
    if (entry.path().extension() == ".toml") paths.push_back(entry.path());
  }
  return paths;
}

template <class Part>
void take_and_give_back(std::vector<Part>& parts) {
  const WrittenList<Part> list = WrittenList<Part>::taking(parts);
  ASSERT_TRUE(parts.empty());
  for (std::size_t i = 0; i < list.size(); ++i) parts.push_back(*list[i]);
}

TEST(WrittenList, GivesBackEveryKeyOfEveryExample) {
  ASSERT_FALSE(example_models().empty());
  for (const std::filesystem::path& path : example_models()) {
    Model model = load_model(path);
    const std::string before = toml_text(model, path);
    take_and_give_back(model.places);
    take_and_give_back(model.transitions);
    EXPECT_EQ(toml_text(model, path), before) << path;
  }
}

// The tokens spread along the chain by Poisson's law. A family and a count that is given apart stay whole in the list.
TEST(WrittenList, LargeModelThatIsDiscardedRunsAndStillNamesItsLines) {
  std::string places = "sets.k = '0..1'\n[places]\nq = { each = 'i in k', tokens = 1 }\n'q[1]' = 7\np0 = 1\n";
  std::string transitions = "[transitions]\n";
  for (int i = 1; i <= 11'000; ++i) {
    places.append("p").append(std::to_string(i)).append(" = 0\n");
    transitions += chain_step(i);
  }
  const RunOptions options{.until = 2, .method = "fluid"};
  const Results results = run_and_discard(parse_model(places + transitions), options);
  EXPECT_NEAR(results.at("places.p3.final").mean, std::exp(-2) * 8 / 6, 1e-6);
  EXPECT_EQ(results.at("places.q[1].final").mean, 7);

  const std::string faulty = places + transitions + "last = { arcs = 'nowhere ->', rate = 1 }";
  EXPECT_THAT([&] { run_and_discard(parse_model(faulty), options); },
              ::testing::ThrowsMessage<ModelError>(::testing::HasSubstr(":22007")));
}

}  // namespace
}  // namespace clepsydra::testing
