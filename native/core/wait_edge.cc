#include "core/wait_edge.h"

#include <map>
#include <mutex>

namespace fastcache {
namespace {

struct WaitGraph {
  // Taken under a cache's mutex, never the other way round.
  std::mutex mutex;
  std::map<ThreadId, const Flight*> blocked_on;

  bool LeadsTo(const Flight* flight, ThreadId thread) const {
    // The bound ends a walk around a cycle of other threads.
    for (std::size_t step = 0; step <= blocked_on.size(); ++step) {
      const ThreadId runner = flight->awaited_thread;
      if (runner == thread) return true;
      const auto edge = blocked_on.find(runner);
      if (edge == blocked_on.end()) break;
      flight = edge->second;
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

WaitEdge::WaitEdge(ThreadId thread, const Flight& flight) : thread_(thread) {
  WaitGraph& graph = Graph();
  const std::lock_guard guard(graph.mutex);
  closes_cycle_ = graph.LeadsTo(&flight, thread);
  if (!closes_cycle_) graph.blocked_on[thread] = &flight;
}

WaitEdge::~WaitEdge() {
  WaitGraph& graph = Graph();
  const std::lock_guard guard(graph.mutex);
  graph.blocked_on.erase(thread_);
}

}  // namespace fastcache
