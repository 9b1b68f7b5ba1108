// The parameters and tables of a model while it is being compiled. Each is defined when it is first asked for.
#pragma once

#include <optional>
#include <vector>

#include "clepsydra/model/compile.hpp"
#include "clepsydra/model/parameter_table.hpp"

namespace clepsydra {

bool is_table(const Definition& parameter);

// A parameter is known here by its position in the model's list.
class Parameters {
 public:
  Parameters(Names& names, const Model& model, const CompileOptions& options);
  void define_all();

  // Whether this one only changes an entry of a table, as `"people[old]" = 5` does.
  bool changes_an_entry(std::uint32_t index) const { return definitions_[index].changes_an_entry; }
  bool is_table(std::uint32_t index) const { return clepsydra::is_table(model_.parameters[index]); }

  // Both throw WordError at `at`.
  Expr value(std::uint32_t index, const Word& at);
  const ParameterTable& table(std::uint32_t index, const Word& at);

  // While one of these lives, all that is read decides which parts the net has, and so must be a fixed number.
  class Shaping {
   public:
    explicit Shaping(Parameters& parameters) : depth_(parameters.shaping_) { ++depth_; }
    Shaping(const Shaping&) = delete;
    Shaping& operator=(const Shaping&) = delete;
    ~Shaping() { --depth_; }

   private:
    int& depth_;
  };

 private:
  enum class Stage : std::uint8_t { waiting, in_progress, done };

  struct State {
    Stage stage = Stage::waiting;
    bool changes_an_entry = false;
    bool is_open = false;  // it or one of its entries has a slot
    bool shapes_net = false;
    std::optional<std::size_t> in_net;  // where it is among Net::parameters
    std::vector<std::uint32_t> reads;
    std::vector<std::uint32_t> changes;  // of a table
    Expr value;
    ParameterTable table;
  };

  void use(std::uint32_t index, const Word& at);
  void mark_as_shaping(std::uint32_t index, const Word& at);
  void define_number(std::uint32_t index);
  void define_table(std::uint32_t index);
  ParameterTable read_list(const Definition& written);
  void open_entries(std::uint32_t index);
  Expr open(std::uint32_t index, std::size_t in_net);
  bool is_asked_open(std::string_view name) const;

  Names& names_;
  const Model& model_;
  const CompileOptions& options_;
  std::vector<State> definitions_;
  std::vector<std::uint32_t> in_progress_;
  int shaping_ = 0;
};

}  // namespace clepsydra
