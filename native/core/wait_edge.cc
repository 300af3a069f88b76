#include "core/wait_edge.h"

#include <map>
#include <mutex>

namespace fastcache {
namespace {

struct WaitGraph {
  // Taken under a cache's mutex, never the other way round.
  std::mutex mutex;
  std::map<ThreadId, const std::atomic<ThreadId>*> blocked_on;

  bool LeadsTo(ThreadId awaited, ThreadId thread) const {
    // The bound ends a walk around a cycle of other threads.
    for (std::size_t step = 0; step <= blocked_on.size(); ++step) {
      if (awaited == thread) return true;
      const auto edge = blocked_on.find(awaited);
      if (edge == blocked_on.end()) break;
      awaited = *edge->second;
    }
    return false;
  }
};

// Never destroyed: workers may still be running while the process exits.
WaitGraph& Graph() {
  static auto* const graph = new WaitGraph;
  return *graph;
}

}  // namespace

WaitEdge::WaitEdge(ThreadId thread, const std::atomic<ThreadId>& awaited) : thread_(thread) {
  WaitGraph& graph = Graph();
  const std::lock_guard guard(graph.mutex);
  closes_cycle_ = graph.LeadsTo(awaited, thread);
  graph.blocked_on[thread] = &awaited;
}

WaitEdge::~WaitEdge() {
  WaitGraph& graph = Graph();
  const std::lock_guard guard(graph.mutex);
  graph.blocked_on.erase(thread_);
}

}  // namespace fastcache
