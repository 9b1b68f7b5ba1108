// The live page's HTTP: who may ask, and what each address gives. This is the only file that knows cpp-httplib.
#include <fmt/format.h>
#include <httplib.h>

#include <algorithm>
#include <charconv>
#include <random>
#include <thread>

#include "clepsydra/explore.hpp"
#include "clepsydra/explore/limits.hpp"
#include "clepsydra/explore/session.hpp"
#include "clepsydra/text/embedded.hpp"

namespace clepsydra {
namespace explore {
namespace {

using httplib::Request;
using httplib::Response;

constexpr const char* loopback = "127.0.0.1";
constexpr const char* html_type = "text/html; charset=utf-8";
constexpr const char* json_type = "application/json";

enum Status {
  bad_request = 400,
  forbidden = 403,
  not_allowed = 405,
  conflict = 409,
  length_required = 411,
  wrong_encoding = 415,
  head_too_large = 431,
  failed = 500,
};

struct Refusal {
  Status status = forbidden;
  std::string reason;
};

// 128 bits from the system's source of randomness.
std::string random_word() {
  std::random_device source;
  return fmt::format("{:08x}{:08x}{:08x}{:08x}", source(), source(), source(), source());
}

// The time that it takes does not tell how much of a guess was right.
bool is_same_secret(std::string_view given, std::string_view secret) {
  if (given.size() != secret.size()) return false;
  int difference = 0;
  for (std::size_t i = 0; i < secret.size(); ++i) difference |= given[i] ^ secret[i];
  return difference == 0;
}

std::optional<std::uint64_t> whole_number_in(const std::string& text) {
  std::uint64_t number = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  return error == std::errc() && end == text.data() + text.size() ? std::optional(number) : std::nullopt;
}

std::uint64_t version_in(const Request& request) {
  if (!request.has_param("after")) return 0;
  if (const auto version = whole_number_in(request.get_param_value("after"))) return *version;
  throw ModelError("`after` needs a whole number.");
}

// A body that is set whole would be compressed, which takes far longer than sending it over loopback.
void send(Response& response, std::string body, const char* type) {
  const auto kept = std::make_shared<const std::string>(std::move(body));
  response.set_content_provider(kept->size(), type, [kept](std::size_t at, std::size_t size, httplib::DataSink& sink) {
    return at < kept->size() && sink.write(kept->data() + at, std::min(size, kept->size() - at));
  });
}

void refuse(Response& response, const Refusal& refusal) {
  response.status = refusal.status;
  send(response, refusal.reason + "\n", "text/plain; charset=utf-8");
}

std::string with_gap_filled(std::string text, std::string_view gap, const std::string& value) {
  for (std::size_t at = text.find(gap); at != std::string::npos; at = text.find(gap, at))
    text.replace(at, gap.size(), value);
  return text;
}

std::optional<Refusal> refusal_of_size(const Request& request) {
  std::size_t head = request.target.size();
  for (const auto& [name, value] : request.headers) head += name.size() + value.size();
  if (head > limits::request_head_bytes)
    return Refusal{head_too_large, fmt::format("The limit on headers is {} KiB.", limits::request_head_bytes >> 10)};
  // The library limits only a body that comes as it is, after its length.
  if (request.has_header("Content-Encoding")) return Refusal{wrong_encoding, "A request may not be compressed."};
  const bool has_length = whole_number_in(request.get_header_value("Content-Length")).has_value();
  if (request.has_header("Transfer-Encoding") || (request.method == "POST" && !has_length))
    return Refusal{length_required, "A request must state its length."};
  return std::nullopt;
}

class Server {
 public:
  explicit Server(Session& session) : session_(session) {
    configure();
    add_files();
    add_actions();
    const int port = http_.bind_to_any_port(loopback);
    if (port < 0) throw RunError(fmt::format("cannot listen on any port of {}.", loopback));
    host_ = fmt::format("{}:{}", loopback, port);
    address_ = fmt::format("http://{}/?secret={}", host_, secret_);
    thread_ = std::thread([this] {
      http_.listen_after_bind();
      has_ended_ = true;
    });
    // A server that is not yet running would overlook stop().
    while (!http_.is_running() && !has_ended_) std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
  Server(const Server&) = delete;
  Server& operator=(const Server&) = delete;

  ~Server() {
    session_.board().close();
    http_.stop();
    thread_.join();
  }

  const std::string& address() const { return address_; }

 private:
  // The Host keeps out a site that has pointed its own name at this machine, and the Origin any other site's scripts.
  std::optional<Refusal> refusal_of(const Request& request) const {
    const auto is_only = [&](const char* header, const std::string& value) {
      return request.get_header_value_count(header) == 1 && request.get_header_value(header) == value;
    };
    const bool is_from_our_page = !request.has_header("Origin") || is_only("Origin", "http://" + host_);
    if (!is_only("Host", host_) || !is_from_our_page || !is_same_secret(request.get_param_value("secret"), secret_))
      return Refusal{forbidden, "Open the whole address that `clepsydra explore` printed."};
    if (request.method != "GET" && request.method != "POST") return Refusal{not_allowed, "Use GET or POST."};
    return refusal_of_size(request);
  }

  void configure() {
    // The library's own options would let another program listen on the same port.
    http_.set_socket_options([](auto /*socket*/) {});
    http_.set_tcp_nodelay(true);
    // With one request to a connection, the unread body of a refused request is never taken for the next.
    http_.set_keep_alive_max_count(1);
    http_.set_keep_alive_timeout(1);
    http_.set_payload_max_length(limits::request_body_bytes);
    http_.new_task_queue = [] { return new httplib::ThreadPool(2 * limits::waiting_pages); };
    http_.set_default_headers({{"Cache-Control", "no-store"},
                               {"Cross-Origin-Resource-Policy", "same-origin"},
                               {"Referrer-Policy", "same-origin"},
                               {"X-Content-Type-Options", "nosniff"}});
    http_.set_pre_routing_handler([this](const Request& request, Response& response) {
      const std::optional<Refusal> refusal = refusal_of(request);
      if (!refusal) return httplib::Server::HandlerResponse::Unhandled;
      refuse(response, *refusal);
      return httplib::Server::HandlerResponse::Handled;
    });
  }

  void add_files() {
    http_.Get("/", [this](const Request&, Response& response) {
      const std::string nonce = random_word();
      response.set_header(
          "Content-Security-Policy",
          fmt::format("default-src 'none'; script-src 'self' 'nonce-{}'; style-src 'self' 'unsafe-inline'; "
                      "connect-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; "
                      "frame-ancestors 'none'",
                      nonce));
      const std::string page = with_gap_filled(std::string(embedded_file("explore/page/page.html")), "{nonce}", nonce);
      send(response, with_gap_filled(page, "{secret}", secret_), html_type);
    });
    const auto add = [this](const std::string& name, const std::string& file, const char* type) {
      http_.Get("/" + name, [file, type](const Request&, Response& response) {
        send(response, std::string(embedded_file(file)), type);
      });
    };
    add("report.css", "report/pictures/page.css", "text/css; charset=utf-8");
    add("page.css", "explore/page/page.css", "text/css; charset=utf-8");
    for (const std::string script : {"page", "controls", "elements", "findings", "game", "sections", "server"})
      add(script + ".js", "explore/page/" + script + ".js", "text/javascript; charset=utf-8");
  }

  static httplib::Server::Handler guarded(std::function<void(const Request&, Response&)> handler) {
    return [work = std::move(handler)](const Request& request, Response& response) {
      try {
        work(request, response);
      } catch (const ModelError&) {
        refuse(response, {bad_request, present_fault()});
      } catch (const std::exception&) {
        refuse(response, {failed, present_fault()});
      }
    };
  }

  void add_actions() {
    http_.Get("/state", guarded([this](const Request& request, Response& response) {
                std::string news = session_.board().await_news_after(version_in(request));
                // A server that is stopping sends only a body that is set whole.
                if (session_.board().is_closed()) return response.set_content(R"({"closed":true})", json_type);
                send(response, std::move(news), json_type);
              }));
    http_.Post("/choose", guarded([this](const Request& request, Response& response) {
                 const std::uint64_t version = version_in(request);
                 session_.choose(request.body);
                 send(response, session_.board().news_after(version), json_type);
               }));
    http_.Post("/game", guarded([this](const Request& request, Response& response) {
                 send(response, session_.play(request.body), json_type);
               }));
    http_.Get("/report", guarded([this](const Request&, Response& response) {
                std::optional<std::string> report = session_.report();
                if (!report) return refuse(response, {conflict, "There are no answers to report yet."});
                response.set_header("Content-Disposition", "attachment");
                send(response, std::move(*report), html_type);
              }));
  }

  Session& session_;
  const std::string secret_ = random_word();
  std::string host_, address_;
  httplib::Server http_;
  std::atomic<bool> has_ended_ = false;
  std::thread thread_;
};

}  // namespace
}  // namespace explore

struct Explorer::State {
  State(std::function<ModelToExplore()> load, ExploreOptions options)
      : session(std::move(load), std::move(options)), server(session) {}

  explore::Session session;
  explore::Server server;
};

Explorer::Explorer(std::function<ModelToExplore()> load, ExploreOptions options)
    : state_(std::make_unique<State>(std::move(load), std::move(options))) {}

Explorer::~Explorer() = default;

const std::string& Explorer::address() const { return state_->server.address(); }

}  // namespace clepsydra
