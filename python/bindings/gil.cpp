// Leaving Python for the engine and coming back: the GIL, Ctrl-C and progress.
#include <unistd.h>

#include <csignal>
#include <utility>

#include "bindings.hpp"

namespace clepsydra::python {
namespace {

// At exit, Python ends a daemon thread that wants the GIL by unwinding its stack, which would abort the process in the
// engine's `catch (...)`. Such a thread waits here instead, as it does from Python 3.14 on.
template <class Call>
auto or_wait_for_exit(Call call) {
  try {
    return call();
  } catch (...) {
    while (true) pause();
  }
}

bool is_main_thread() {
  static const nb::handle main_thread = nb::object(nb::module_::import_("threading").attr("main_thread")).release();
  return nb::cast<unsigned long>(main_thread().attr("ident")) == PyThread_get_thread_ident();
}

std::atomic<std::atomic<bool>*> flag_to_set = nullptr;
std::atomic<void (*)(int)> pythons_handler = nullptr;

extern "C" void note_ctrl_c(int signal) {
  if (std::atomic<bool>* flag = flag_to_set) *flag = true;
  pythons_handler.load()(signal);
}

// Python's handler only leaves a note for the interpreter, so ours goes before it and tells the engine too.
class CtrlC {
 public:
  explicit CtrlC(std::atomic<bool>& flag) : outer_flag_(flag_to_set.exchange(&flag)) {
    struct sigaction action {};
    sigaction(SIGINT, nullptr, &action);
    const auto handler = action.sa_handler;
    installed_ =
        (action.sa_flags & SA_SIGINFO) == 0 && handler != SIG_DFL && handler != SIG_IGN && handler != note_ctrl_c;
    if (!installed_) return;
    pythons_handler = std::exchange(action.sa_handler, note_ctrl_c);
    sigaction(SIGINT, &action, nullptr);
  }
  CtrlC(const CtrlC&) = delete;
  CtrlC& operator=(const CtrlC&) = delete;

  ~CtrlC() {
    if (struct sigaction action{}; installed_ && sigaction(SIGINT, nullptr, &action) == 0 &&
                                   std::exchange(action.sa_handler, pythons_handler) == note_ctrl_c) {
      sigaction(SIGINT, &action, nullptr);
    }
    flag_to_set = outer_flag_;
  }

 private:
  std::atomic<bool>* outer_flag_;
  bool installed_ = false;
};

// One call of without_gil.
struct Absence {
  std::atomic<bool>& interrupt;
  nb::handle progress;
  Threads threads;
  bool hears_signals;
  PyThreadState* released = nullptr;
  bool called_python = false;  // since the last report of progress
  std::exception_ptr raised;

  void release() {
    if (released == nullptr) released = PyEval_SaveThread();
  }
  void hold() {
    if (released != nullptr) or_wait_for_exit([&] { PyEval_RestoreThread(std::exchange(released, nullptr)); });
  }
};

thread_local Absence* absence = nullptr;

}  // namespace

void without_gil(std::atomic<bool>& interrupt, nb::handle progress, Threads threads,
                 const std::function<void()>& work) {
  Absence own{interrupt, progress, threads, is_main_thread()};
  std::exception_ptr failure;
  {
    std::optional<CtrlC> ctrl_c;
    if (own.hears_signals) ctrl_c.emplace(interrupt);
    Absence* outer = std::exchange(absence, &own);
    own.release();
    try {
      work();
    } catch (...) {
      failure = std::current_exception();
    }
    own.hold();
    absence = outer;
  }
  interrupt = false;
  if (own.raised) std::rethrow_exception(own.raised);
  if (PyErr_CheckSignals() != 0) throw nb::python_error();
  if (failure) std::rethrow_exception(failure);
}

void report_progress(double done, double total) {
  if (absence == nullptr || absence->raised) return;
  Absence& own = *absence;
  if (own.hears_signals || !own.progress.is_none()) {
    own.hold();
    try {
      if (PyErr_CheckSignals() != 0) throw nb::python_error();
      if (!own.progress.is_none()) own.progress(done, total);
    } catch (const nb::python_error&) {
      own.raised = std::current_exception();
      own.interrupt = true;
    }
  }
  if (!std::exchange(own.called_python, false)) own.release();
}

// To take the GIL anew for each call would cost 5 ms whenever another thread is busy. The interpreter still shares it.
WithGil::WithGil() {
  if (absence != nullptr && absence->threads == Threads::one) {
    absence->hold();
    absence->called_python = true;
  } else {
    taken_ = or_wait_for_exit(PyGILState_Ensure);
  }
}

WithGil::~WithGil() {
  if (taken_) PyGILState_Release(*taken_);
}

nb::object call_python(nb::handle function, nb::handle argument) {
  PyObject* result = or_wait_for_exit([&] { return PyObject_CallOneArg(function.ptr(), argument.ptr()); });
  if (result != nullptr) return nb::steal(result);
  // Before Python 3.12, an exception raised from C may have no object yet.
  PyObject *type = nullptr, *value = nullptr, *traceback = nullptr;
  PyErr_Fetch(&type, &value, &traceback);
  PyErr_NormalizeException(&type, &value, &traceback);
  PyErr_Restore(type, value, traceback);
  throw nb::python_error();
}

}  // namespace clepsydra::python
