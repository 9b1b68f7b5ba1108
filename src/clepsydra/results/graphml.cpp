#include "clepsydra/results/graphml.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "clepsydra/model/sets.hpp"
#include "clepsydra/model/token_cells.hpp"
#include "clepsydra/model/token_directory.hpp"
#include "clepsydra/text/message.hpp"

namespace clepsydra {
namespace {

std::string escaped(const std::string& name) {
  std::string text;
  for (const char letter : printable(name)) {
    text += letter == '&' || letter == '<' || letter == '>' || letter == '"' ? fmt::format("&#{};", int{letter})
                                                                             : std::string(1, letter);
  }
  return text;
}

// It is written as it goes, since a document tree of five million links would not fit beside the run.
class GraphmlWriter {
 public:
  GraphmlWriter(const StagedPath& target, const Net& net, const FinalGraph& graph)
      : file_(target),
        net_(net),
        graph_(graph),
        tokens_(net),
        is_directed_(std::ranges::any_of(net.links, &Net::Link::directed)) {}

  void write() {
    file_.write(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<graphml xmlns=\"http://graphml.graphdrawing.org/xmlns\">\n");
    declare_node_keys();
    declare_edge_keys();
    file_.write(fmt::format("<graph edgedefault=\"{}\">\n", is_directed_ ? "directed" : "undirected"));
    for (std::size_t token = 0; token < graph_.tokens.size(); ++token) write_node(token);
    for (std::size_t link = 0; link < graph_.links.size(); ++link) write_edges(link);
    file_.write("</graph>\n</graphml>\n");
    file_.commit();
  }

 private:
  struct Key {
    std::string id;
    SetId labels = no_set;
  };

  void declare(const Key& key, std::string_view owner, const std::string& name) {
    file_.write(fmt::format("<key id=\"{}\" for=\"{}\" attr.name=\"{}\" attr.type=\"{}\"/>\n", key.id, owner,
                            escaped(name), key.labels == no_set ? "double" : "string"));
  }

  void declare_text(std::string_view owner, std::string_view name) {
    file_.write(fmt::format("<key id=\"{0}\" for=\"{1}\" attr.name=\"{0}\" attr.type=\"string\"/>\n", name, owner));
  }

  void declare_node_keys() {
    declare_text("node", "type");
    declare_text("node", "place");
    for (Column column = 0; column < net_.columns.size(); ++column) {
      const std::string& name = net_.columns[column];
      const Key& key = node_keys_.emplace_back(Key{fmt::format("a{}", column), net_.column_sets[column]});
      if (column != id_column) declare(key, "node", name == "type" || name == "place" ? "attribute " + name : name);
    }
  }

  // Attributes of one name and kind share a key, so that a reader shows them in one column.
  void declare_edge_keys() {
    declare_text("edge", "link");
    std::map<std::pair<std::string, bool>, std::string> ids;
    for (const Net::Link& link : net_.links) {
      std::vector<Key>& keys = edge_keys_.emplace_back();
      for (const auto& [name, value] : link.attributes) {
        const SetId labels = set_of(net_, value);
        const auto [known, is_new] = ids.emplace(std::pair(name, labels == no_set), fmt::format("e{}", ids.size()));
        keys.push_back({known->second, labels});
        if (is_new) declare(keys.back(), "edge", name == "link" ? "attribute " + name : name);
      }
    }
  }

  std::string data(const Key& key, double value) const {
    if (std::isnan(value)) return {};
    const std::optional<std::string_view> label = label_at(net_, key.labels, value);
    return fmt::format("<data key=\"{}\">{}</data>", key.id,
                       label ? escaped(std::string(*label)) : fmt::format("{}", value));
  }

  void write_node(std::size_t token) {
    const auto [type, place] = graph_.tokens[token];
    const double* values = &graph_.attributes[token * net_.columns.size()];
    const std::string name = tokens_.name_of(static_cast<std::uint64_t>(values[id_column]));
    std::string node =
        fmt::format("<node id=\"{}\"><data key=\"type\">{}</data>", escaped(name), escaped(net_.types[type].name));
    if (place < net_.places.size())
      node += fmt::format("<data key=\"place\">{}</data>", escaped(net_.places[place].name));
    for (Column column = born_column; column < net_.columns.size(); ++column)
      node += data(node_keys_[column], values[column]);
    file_.write(node + "</node>\n");
  }

  void write_edges(std::size_t link) {
    const std::string kind = fmt::format("<data key=\"link\">{}</data>", escaped(net_.links[link].name));
    const std::vector<Key>& keys = edge_keys_[link];
    for (std::size_t edge = 0; edge < graph_.links[link].size(); ++edge) {
      std::string content = kind;
      for (std::size_t i = 0; i < keys.size(); ++i)
        content += data(keys[i], graph_.link_attributes[link][edge * keys.size() + i]);
      const std::string from = escaped(tokens_.name_of(graph_.links[link][edge][0]));
      const std::string to = escaped(tokens_.name_of(graph_.links[link][edge][1]));
      write_edge(from, to, content);
      // Few readers take a graph of mixed edges, so among directed links an undirected one is written both ways.
      if (is_directed_ && !net_.links[link].directed) write_edge(to, from, content);
    }
  }

  void write_edge(const std::string& source, const std::string& target, const std::string& content) {
    file_.write(fmt::format("<edge source=\"{}\" target=\"{}\">{}</edge>\n", source, target, content));
  }

  OutputFile file_;
  const Net& net_;
  const FinalGraph& graph_;
  TokenDirectory tokens_;
  bool is_directed_;
  std::vector<Key> node_keys_;               // by column
  std::vector<std::vector<Key>> edge_keys_;  // by link, and then by attribute
};

}  // namespace

void write_graphml(const StagedPath& target, const Net& net, const FinalGraph& graph) {
  GraphmlWriter(target, net, graph).write();
}

}  // namespace clepsydra
