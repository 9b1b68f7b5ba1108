#include <fmt/format.h>

#include <memory>

#include "clepsydra/model/compile.hpp"
#include "clepsydra/pictures.hpp"
#include "clepsydra/text/output_file.hpp"
#include "cli/command.hpp"
#include "cli/report_file.hpp"
#include "cli/shared_options.hpp"
#include "cli/terminal.hpp"

namespace clepsydra::cli {
namespace {

struct DrawCall {
  ModelArgument model;
  DrawOptions options;
  std::string output;
};

bool names_an_svg(const std::string& path) {
  const std::string extension = extension_of(path);
  if (extension == ".svg" || extension == ".dot" || extension == ".gv") return extension == ".svg";
  throw ModelError(
      fmt::format("cannot tell which format to write to {}. End its name in .svg, or in .dot or .gv.", path));
}

std::string svg_of(const Model& model, const DrawOptions& options) {
  try {
    return net_svg(model, options);
  } catch (const RunError& error) {
    throw RunError(fmt::format("{} A .dot file can be written without a layout.", error.what()));
  }
}

void carry_out(const DrawCall& call) {
  const Model model = call.model.load();
  check_output(call.output, call.model.path);
  if (call.output.empty()) {
    print(net_dot(model));
  } else {
    write_file(call.output, names_an_svg(call.output) ? svg_of(model, call.options) : net_dot(model));
    const Net net = compile(model);
    print(fmt::format("Wrote {}: {} places, {} transitions.", call.output, net.places.size(), net.transitions.size()));
  }
  print_warnings(model.warnings);
}

}  // namespace

Command draw_command() {
  const auto call = std::make_shared<DrawCall>();
  Command command{.name = "draw",
                  .summary = "Draw the net as SVG or DOT",
                  .examples = {"draw examples/clinic.toml -o clinic.svg", "draw examples/sirs.toml -o sirs.dot"},
                  .options = call->model.options(),
                  .action = [call] { carry_out(*call); }};
  command.add({text("-o,--output", "FILE", "The file to write, .svg or .dot; without it, DOT is printed", call->output),
               layout_option(call->options)});
  return command;
}

}  // namespace clepsydra::cli
