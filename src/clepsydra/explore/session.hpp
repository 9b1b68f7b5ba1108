// All that the live page does, without its HTTP. Every page that is open shows this one state.
//
// It owns three parts of the board: "model", "choice" and "file_fault". Any thread may call it.
#pragma once

#include <functional>
#include <memory>
#include <string>

#include "clepsydra/explore/game_table.hpp"
#include "clepsydra/explore/runner.hpp"
#include "clepsydra/explore/watched_files.hpp"

namespace clepsydra::explore {

class Session {
 public:
  // Throws ModelError when the model is wrong at first.
  Session(std::function<ModelToExplore()> load, ExploreOptions options);
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;
  ~Session();

  Board& board() { return board_; }

  // These two take JSON, and throw ModelError when it is no such request.
  void choose(const std::string& request);
  std::string play(const std::string& request);

  // Of what the page shows. There is none before the first answer.
  std::optional<std::string> report() const;

 private:
  std::shared_ptr<const Loaded> read_model();
  void take(std::shared_ptr<const Loaded> loaded);
  void watch_files();

  const std::function<ModelToExplore()> load_;
  const ExploreOptions options_;
  WatchedFiles files_;
  Board board_;
  GameTable table_;
  Runner runner_;

  std::mutex mutex_;
  std::shared_ptr<const Loaded> loaded_;
  Choice choice_;
  std::condition_variable closing_;
  bool is_closing_ = false;
  std::thread watcher_;
};

}  // namespace clepsydra::explore
