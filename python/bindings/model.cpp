// A Model to and from nested dicts. A value from a file is a tuple (text, line, column), so messages still quote it.
#include <fmt/format.h>

#include <algorithm>
#include <type_traits>

#include "bindings.hpp"
#include "clepsydra/formats/toml_writer.hpp"
#include "clepsydra/model/model_keys.hpp"
#include "clepsydra/text/message.hpp"

namespace clepsydra::python {
namespace {

// A model also carries where it came from.
const char* all_keys_of(auto& part, auto key) {
  const char* kind = keys_of(part, key);
  if constexpr (Is<std::remove_reference_t<decltype(part)>, Model>)
    key("source", part.source), key("warnings", part.warnings);
  return kind;
}

template <class Part>
concept Named = std::is_same_v<decltype(Part::name), Text>;

// Under this key, which no user can give, a part has the position of its name.
constexpr std::string_view position_key = "@";

using Pairs = std::vector<std::array<std::int64_t, 2>>;

class Reader {
 public:
  explicit Reader(nb::handle tables) : tables_(tables) {}

  template <class Part>
  void fields(nb::handle keys, Part& part) {
    for (const auto& [key, value] : table(keys)) {
      const std::string name = text_of(key);
      if constexpr (Named<Part>) {
        if (name == position_key) {
          part.name.position = position_of(value);
          continue;
        }
      }
      bool known = false;
      try {
        all_keys_of(part, [&, given = value](std::string_view candidate, auto& member) {
          if (candidate == name) known = true, take(given, member);
        });
      } catch (const Wanted& wanted) {
        throw ModelError(fmt::format("{}: \"{}\" must be {}.", owner(part), name, wanted.what()));
      }
      if (!known) refuse_key(part, name);
    }
  }

  bool has_functions = false;

 private:
  struct Wanted : std::runtime_error {
    using std::runtime_error::runtime_error;
  };

  template <class Part>
  static std::string owner(const Part& part) {
    const char* kind = all_keys_of(part, [](std::string_view, const auto&) {});
    if constexpr (Named<Part>) return fmt::format("{} \"{}\"", kind, part.name.text);
    return kind;
  }

  template <class Part>
  [[noreturn]] static void refuse_key(const Part& part, const std::string& name) {
    std::vector<std::string_view> known;
    all_keys_of(part, [&](std::string_view key, const auto&) { known.push_back(key); });
    std::string advice = did_you_mean(name, known);
    if (advice.empty()) advice = fmt::format(" The keys are {}.", quoted_list(known, "and"));
    throw ModelError(fmt::format("{}: there is no key \"{}\".{}", owner(part), name, advice));
  }

  static nb::dict table(nb::handle value) {
    if (!nb::isinstance<nb::dict>(value)) throw Wanted("a dict");
    return nb::borrow<nb::dict>(value);
  }

  static Position position_of(nb::handle located) {
    return {nb::cast<std::uint32_t>(located[1]), nb::cast<std::uint32_t>(located[2])};
  }

  static bool is_pair(nb::handle value) { return nb::isinstance<nb::list>(value) && nb::len(value) == 2; }

  static void take(nb::handle value, std::string& target) {
    if (!nb::isinstance<nb::str>(value)) throw Wanted("text");
    target = text_of(value);
  }

  static void take(nb::handle value, Text& target) {
    if (!nb::isinstance<nb::tuple>(value)) return take(value, target.text);
    target = {text_of(value[0]), position_of(value)};
  }

  static void take(nb::handle value, bool& target) {
    if (!nb::isinstance<nb::bool_>(value)) throw Wanted("True or False");
    target = value.is(Py_True);
  }

  void take(nb::handle value, Formula& target) {
    if (nb::isinstance<nb::bool_>(value)) {
      target = value.is(Py_True) ? "true" : "false";
    } else if (nb::isinstance<nb::int_>(value)) {
      target = text_of(nb::str(value));
    } else if (nb::isinstance<nb::float_>(value)) {
      target = nb::cast<double>(value);
    } else if (PyCallable_Check(value.ptr()) != 0) {
      target = function_of(value, tables_);
      has_functions = true;
    } else if (nb::isinstance<nb::str>(value) || nb::isinstance<nb::tuple>(value)) {
      take(value, static_cast<Text&>(target));
    }
    if (!target) throw Wanted("a number, or an expression in quotes");
  }

  static void take(nb::handle value, std::array<Text, 2>& ends) {
    if (!is_pair(value)) throw Wanted("a list of two types");
    take(value[0], ends[0]), take(value[1], ends[1]);
  }

  static void take(nb::handle value, Pairs& pairs) {
    constexpr const char* wanted = "a list of pairs of token ids, as in [[1, 2], [2, 3]]";
    if (!nb::isinstance<nb::list>(value)) throw Wanted(wanted);
    for (const nb::handle pair : value) {
      auto& [from, to] = pairs.emplace_back();
      if (!is_pair(pair) || !nb::try_cast(pair[0], from, false) || !nb::try_cast(pair[1], to, false))
        throw Wanted(wanted);
    }
  }

  static void take(nb::handle value, std::vector<Text>& labels) {
    if (!nb::isinstance<nb::list>(value)) throw Wanted("a list of labels");
    for (const nb::handle label : value) take(label, labels.emplace_back());
  }

  static void take(nb::handle value, std::vector<double>& numbers) {
    if (!nb::isinstance<nb::list>(value)) throw Wanted("a list of numbers");
    for (const nb::handle number : value) {
      if (!nb::try_cast(number, numbers.emplace_back())) throw Wanted("a list of numbers");
    }
  }

  static void take(nb::handle value, std::vector<std::string>& texts) { texts = texts_of(value); }

  static void take(nb::handle value, std::shared_ptr<const Source>& source) {
    source = std::make_shared<const Source>(Source{text_of(value[0]), text_of(value[1])});
  }

  void take(nb::handle value, RunDefaults& run) { fields(value, run); }

  template <Named Part>
  void take(nb::handle value, std::vector<Part>& parts) {
    parts.reserve(table(value).size());
    for (const auto& [name, keys] : table(value)) {
      parts.push_back({.name = text_of(name)});
      fields(keys, parts.back());
    }
  }

  nb::handle tables_;
};

// The inverse of Reader. What is absent gives no object.
struct Writer {
  template <class Part>
  static nb::object fields(const Part& part) {
    nb::dict keys;
    if constexpr (Named<Part>) {
      if (part.name.position.line != 0) keys[str_of(position_key)] = give(part.name);
    }
    all_keys_of(part, [&](const char* key, const auto& member) {
      if (const nb::object value = give(member)) keys[key] = value;
    });
    return keys;
  }

  static nb::object give(const std::string& text) { return text.empty() ? nb::object() : str_of(text); }
  static nb::object give(bool flag) { return flag ? nb::bool_(true) : nb::object(); }
  static nb::object give(const std::vector<std::string>& texts) { return list_of(texts); }
  static nb::object give(const RunDefaults& run) { return fields(run); }

  static nb::object give(const Text& text) {
    return text ? nb::make_tuple(str_of(text.text), text.position.line, text.position.column) : nb::object();
  }

  static nb::object give(const std::array<Text, 2>& ends) {
    return ends[0] && ends[1] ? nb::list(nb::make_tuple(give(ends[0]), give(ends[1]))) : nb::object();
  }

  static nb::object give(const std::vector<Text>& labels) {
    nb::list list;
    for (const Text& label : labels) list.append(give(label));
    return labels.empty() ? nb::object() : list;
  }

  static nb::object give(const std::vector<double>& numbers) {
    nb::list list;
    for (const double number : numbers) list.append(number);
    return numbers.empty() ? nb::object() : list;
  }

  static nb::object give(const Pairs& pairs) {
    nb::list list;
    for (const auto& [from, to] : pairs) list.append(nb::list(nb::make_tuple(from, to)));
    return pairs.empty() ? nb::object() : list;
  }

  static nb::object give(const std::shared_ptr<const Source>& source) {
    if (!source) return {};
    return nb::make_tuple(nb::bytes(source->path.data(), source->path.size()),
                          nb::bytes(source->text.data(), source->text.size()));
  }

  template <Named Part>
  static nb::object give(const std::vector<Part>& parts) {
    nb::dict named;
    for (const Part& part : parts) {
      const nb::str name = str_of(part.name.text);
      if (named.contains(name)) throw ModelError(fmt::format("the name \"{}\" is used twice.", part.name.text));
      named[name] = fields(part);
    }
    return parts.empty() ? nb::object() : named;
  }
};

}  // namespace

GivenModel model_of(nb::handle tables) {
  if (!nb::isinstance<nb::dict>(tables)) throw ModelError("this is not a model.");
  GivenModel given;
  Reader reader(tables);
  reader.fields(tables, given.model);
  given.has_functions = reader.has_functions;
  return given;
}

nb::dict tables_of(const Model& model) { return nb::borrow<nb::dict>(Writer::fields(model)); }

void bind_model(nb::module_& module) {
  module.def("load",
             [](nb::handle path, nb::handle net) { return tables_of(load_model(text_of(path), text_of(net))); });
  module.def("parse", [](nb::handle text, nb::handle net) {
    return tables_of(parse_model(text_of(text), "model", text_of(net)));
  });
  module.def("check_keys", [](nb::handle tables) { model_of(tables); });
  module.def("toml", [](nb::handle tables) { return str_of(toml_text(model_of(tables).model, "model.toml")); });
  module.def("save", [](nb::handle tables, nb::handle path) {
    return list_of(save_model(model_of(tables).model, text_of(path)));
  });
  module.def("did_you_mean", [](nb::handle word, nb::handle known) {
    const std::vector<std::string> texts = texts_of(known);
    return str_of(did_you_mean(text_of(word), std::vector<std::string_view>(texts.begin(), texts.end())));
  });
}

}  // namespace clepsydra::python
