#include "clepsydra/engines/fluid/cvodes.hpp"

#include <cvodes/cvodes.h>
#include <nvector/nvector_serial.h>

#include <exception>
#include <new>
#include <utility>

#include "clepsydra/engines/fluid/pairs.hpp"

namespace clepsydra::fluid {
namespace {

constexpr int most_failures_in_a_step = 40;

std::span<double> span_of(N_Vector vector) {
  return {NV_DATA_S(vector), static_cast<std::size_t>(NV_LENGTH_S(vector))};
}

double maximum_norm(N_Vector vector, N_Vector weights) {
  const double *values = NV_DATA_S(vector), *scales = NV_DATA_S(weights);
  Pair norm{};
  in_pairs(span_of(vector).size(),
           [&](auto read, auto /*write*/) { norm = larger(magnitude(read(values) * read(scales)), norm); });
  return std::max(norm[0], norm[1]);
}

void scale(double factor, N_Vector x, N_Vector result) {
  const double* from = NV_DATA_S(x);
  double* to = NV_DATA_S(result);
  in_pairs(span_of(x).size(), [=](auto read, auto write) { write(to, factor * read(from)); });
}

void linear_sum(double a, N_Vector x, double b, N_Vector y, N_Vector result) {
  const double *first = NV_DATA_S(x), *second = NV_DATA_S(y);
  double* to = NV_DATA_S(result);
  in_pairs(span_of(x).size(), [=](auto read, auto write) { write(to, a * read(first) + b * read(second)); });
}

// CVODES builds all its sums from these. Debian's own are several times slower, and took half of a stiff run.
void use_own_arithmetic(N_Vector vector) {
  vector->ops->nvwrmsnorm = maximum_norm;
  vector->ops->nvscale = scale;
  vector->ops->nvlinearsum = linear_sum;
  vector->ops->nvconst = [](double value, N_Vector result) { std::ranges::fill(span_of(result), value); };
}

template <class Pointer>
Pointer made(Pointer pointer) {
  if (pointer == nullptr) throw std::bad_alloc();
  return pointer;
}

// SUNDIALS would print its failures and warnings, which the integrator either recovers from or words itself.
#if SUNDIALS_VERSION_MAJOR >= 7
void create_context(SUNContext& context) { SUNContext_Create(SUN_COMM_NULL, &context); }

void silence(void* solver, SUNContext context) {
  SUNContext_ClearErrHandlers(context);
  CVodeSetMaxHnilWarns(solver, -1);
}
#else
void create_context(SUNContext& context) { SUNContext_Create(nullptr, &context); }

void silence(void* solver, SUNContext /*context*/) { CVodeSetErrFile(solver, nullptr); }
#endif

}  // namespace

struct Cvodes::Memory {
  explicit Memory(std::size_t size) {
    create_context(context);
    view = made(N_VNewEmpty_Serial(static_cast<sunindextype>(size), made(context)));
    use_own_arithmetic(view);
    matrix = made(SUNMatNewEmpty(context));
    matrix->ops->getid = [](SUNMatrix) { return SUNMATRIX_CUSTOM; };
    linear_solver = made(SUNLinSolNewEmpty(context));
    linear_solver->content = this;
    linear_solver->ops->gettype = [](SUNLinearSolver) { return SUNLINEARSOLVER_DIRECT; };
    linear_solver->ops->solve = solve;
    solver = made(CVodeCreate(CV_BDF, context));
  }
  Memory(const Memory&) = delete;
  Memory& operator=(const Memory&) = delete;
  ~Memory() {
    CVodeFree(&solver);
    SUNLinSolFreeEmpty(linear_solver);
    SUNMatFreeEmpty(matrix);
    N_VDestroy(view);
    SUNContext_Free(&context);
  }

  N_Vector viewing(double* values) const {
    NV_DATA_S(view) = values;
    return view;
  }

  void set_up(double time, double* state) {
    if (CVodeInit(solver, derivative, time, viewing(state)) != CV_SUCCESS) throw std::bad_alloc();
    CVodeSetUserData(solver, this);
    silence(solver, context);
    CVodeWFtolerances(solver, weigh);
    if (CVodeSetLinearSolver(solver, linear_solver, matrix) != CV_SUCCESS) throw std::bad_alloc();
    CVodeSetLinSysFn(solver, factor);
    CVodeSetMaxErrTestFails(solver, most_failures_in_a_step);
    CVodeSetMaxConvFails(solver, most_failures_in_a_step);
  }

  // To CVODES, 1 asks for a shorter step and -1 ends the call. An exception must not pass through its C frames.
  template <class Work>
  static int status_of(void* self, Work work) {
    Memory& memory = *static_cast<Memory*>(self);
    try {
      return work(*memory.ode) ? 0 : 1;
    } catch (...) {
      memory.error = std::current_exception();
      return -1;
    }
  }

  static int derivative(double time, N_Vector state, N_Vector slope, void* self) {
    return status_of(self, [&](Ode& ode) {
      ode.derivative(time, NV_DATA_S(state), NV_DATA_S(slope));
      return std::ranges::all_of(span_of(slope), [](double value) { return std::isfinite(value); });
    });
  }

  // The Jacobian is always made afresh. One kept from a moment of far greater stiffness, such as a place's first drop,
  // would damp Newton's corrections so much that they pass for convergence.
  static int factor(double time, N_Vector state, N_Vector /*slope*/, SUNMatrix /*matrix*/, sunbooleantype /*may_reuse*/,
                    sunbooleantype* updated, double gamma, void* self, N_Vector /*scratch*/, N_Vector /*scratch*/,
                    N_Vector /*scratch*/) {
    return status_of(self, [&](Ode& ode) {
      *updated = SUNTRUE;
      ode.update_jacobian(time, NV_DATA_S(state));
      return ode.factor(gamma);
    });
  }

  static int solve(SUNLinearSolver self, SUNMatrix /*matrix*/, N_Vector x, N_Vector b, double /*tolerance*/) {
    std::ranges::copy(span_of(b), NV_DATA_S(x));
    return status_of(self->content, [&](Ode& ode) { return ode.solve(NV_DATA_S(x)), true; });
  }

  static int weigh(N_Vector state, N_Vector weights, void* self) {
    const Tolerance& allowed = *static_cast<Memory*>(self)->tolerance;
    const std::span values = span_of(state), scales = span_of(weights);
    for (std::size_t i = 0; i < values.size(); ++i)
      scales[i] = 1 / (allowed.absolute[i] + allowed.relative * std::abs(values[i]));
    return 0;
  }

  SUNContext context = nullptr;
  N_Vector view = nullptr;
  SUNMatrix matrix = nullptr;
  SUNLinearSolver linear_solver = nullptr;
  void* solver = nullptr;
  Ode* ode = nullptr;  // these two during a step
  const Tolerance* tolerance = nullptr;
  std::exception_ptr error;
};

void Cvodes::start(double time, std::span<const double> state) {
  time_ = time;
  is_fresh_ = true;
  state_.assign(state.begin(), state.end());
  for (auto* values : {&before_, &slope_, &slope_before_}) values->resize(state.size());
  if (memory_) {
    CVodeReInit(memory_->solver, time, memory_->viewing(state_.data()));
  } else {
    memory_.make(state.size());
    memory_->set_up(time, state_.data());
  }
}

bool Cvodes::step(Ode& ode, const Tolerance& tolerance, double limit) {
  Memory& memory = *memory_;
  memory.ode = &ode, memory.tolerance = &tolerance;
  if (std::exchange(is_fresh_, false)) ode.derivative(time_, state_.data(), slope_.data());
  time_before_ = time_;
  state_.swap(before_);
  slope_.swap(slope_before_);
  CVodeSetStopTime(memory.solver, limit);
  CVodeSetMinStep(memory.solver, least_step(time_));
  const int status = CVode(memory.solver, limit, memory.viewing(state_.data()), &time_, CV_ONE_STEP);
  if (memory.error) std::rethrow_exception(std::exchange(memory.error, nullptr));
  return status >= 0 && time_ > time_before_ &&
         CVodeGetDky(memory.solver, time_, 1, memory.viewing(slope_.data())) == CV_SUCCESS;
}

double Cvodes::next_length() const {
  double length = infinity;
  if (!is_fresh_) CVodeGetCurrentStep(memory_->solver, &length);
  return length;
}

void Cvodes::write(Piece& piece, std::size_t /*components*/) const {
  int order = 1;
  CVodeGetLastOrder(memory_->solver, &order);
  piece.reshape(time_before_, time_, state_.size(), order);
  // The constant and linear terms come from the two ends, so that the pieces join.
  for (std::size_t i = 0; i < state_.size(); ++i)
    piece.power(0)[i] = before_[i], piece.power(1)[i] = state_[i] - before_[i];
  double factor = piece.width;
  for (int k = 2; k <= order; ++k) {
    double* const terms = piece.power(k);
    CVodeGetDky(memory_->solver, time_before_, k, memory_->viewing(terms));
    factor *= piece.width / k;
    for (std::size_t i = 0; i < state_.size(); ++i) piece.power(1)[i] -= terms[i] *= factor;
  }
}

}  // namespace clepsydra::fluid
