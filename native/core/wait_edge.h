#pragma once

#include "core/thread.h"

namespace fastcache {

// Records, while it lives, that a thread waits for another: a flight's runner or a lock's owner. The edges of
// all caches form one graph, so a cycle of waits is broken at once and not after a timeout.
class WaitEdge {
 public:
  // `awaited` must outlive the edge.
  WaitEdge(ThreadId thread, const std::atomic<ThreadId>& awaited);
  WaitEdge(const WaitEdge&) = delete;
  WaitEdge& operator=(const WaitEdge&) = delete;
  ~WaitEdge();

  // If so, the thread should not wait.
  bool closes_cycle() const { return closes_cycle_; }

 private:
  ThreadId thread_;
  bool closes_cycle_ = false;
};

}  // namespace fastcache
