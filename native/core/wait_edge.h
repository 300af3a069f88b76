#pragma once

#include "core/flight.h"

namespace fastcache {

// Records, while it lives, that a thread is blocked on a flight. The edges of all caches form one graph, so
// a cycle of waits is broken at once and not after a timeout.
class WaitEdge {
 public:
  // The flight must outlive the edge.
  WaitEdge(ThreadId thread, const Flight& flight);
  WaitEdge(const WaitEdge&) = delete;
  WaitEdge& operator=(const WaitEdge&) = delete;
  ~WaitEdge();

  // If so, the edge was not added, and the thread must not wait.
  bool closes_cycle() const { return closes_cycle_; }

 private:
  ThreadId thread_;
  bool closes_cycle_ = false;
};

}  // namespace fastcache
