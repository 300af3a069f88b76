#include "addon/links.h"

#include <algorithm>

#include "addon/copies.h"
#include "core/registry.h"

namespace fastcache {
namespace {

double Code(Status status) { return static_cast<double>(status); }

}  // namespace

Napi::Value Links::Declare(const Napi::CallbackInfo& info) {
  // By thread, not by session: Jest runs many copies of the wrapper in one thread.
  thread_local std::map<std::u16string, std::u16string> sources;

  const std::u16string name = TextOf(info[0]);
  const std::u16string terms = TextOf(info[1]);
  const std::u16string source = TextOf(info[4]);
  const std::size_t max_size = std::min<std::size_t>(IndexOf(info[2]), LruTable::kMaxCapacity);
  const Bounds bounds{static_cast<std::uint32_t>(max_size), IndexOf(info[3])};
  NamedCache& named = OpenNamedCache(name, terms, bounds);
  if (named.terms == terms) {
    if (sources.try_emplace(name, source).first->second != source) return info.Env().Undefined();
    declared_[name] = &named.cache;
  }
  return Napi::String::New(info.Env(), named.terms);
}

// NOLINTNEXTLINE(readability-convert-member-functions-to-static): all exports have one form
double Links::HasTwin(const Napi::CallbackInfo& info) {
  return Code(IsNamedInAnotherCopy(TextOf(info[0])) ? Status::kFound : Status::kAbsent);
}

double Links::Connect(const Napi::CallbackInfo& info) {
  const auto declared = declared_.find(TextOf(info[0]));
  Require(declared != declared_.end());
  if (!vigil_) vigil_.emplace(info.Env(), on_thread_end_);
  connections_.emplace_back(*declared->second, info[1]);
  return static_cast<double>(connections_.size() - 1);
}

double Links::Begin(const Napi::CallbackInfo& info) {
  Link& link = LinkOf(info[0]);
  const HashedArgs key = KeyOf(info[1]);
  const auto manner = static_cast<std::uint32_t>(IndexOf(info[2]));
  const Millis max_age(AmountOf(info[3]));
  Ticket& ticket = calls_.Push();
  try {
    return Deliver(link.Begin(ticket, key, manner, max_age), ticket);
  } catch (...) {
    calls_.Drop(ticket.id);
    throw;
  }
}

double Links::Await(const Napi::CallbackInfo& info) {
  Ticket* const ticket = calls_.Find(IndexOf(info[0]));
  if (ticket == nullptr) return Code(Status::kAbsent);
  Require(ticket->waiting());
  return Deliver(ticket->link().Await(*ticket, Millis(AmountOf(info[1]))), *ticket);
}

double Links::Finish(const Napi::CallbackInfo& info) {
  Ticket* const ticket = calls_.Find(IndexOf(info[0]));
  if (ticket == nullptr) return Code(Status::kAbsent);
  Require(ticket->running());
  const Status status =
      ticket->link().Finish(*ticket, ValueOf(info[1]), Millis(AmountOf(info[2])), FlagOf(info[3]));
  if (status == Status::kDone) calls_.Drop(ticket->id);
  return Code(status);
}

double Links::Abandon(const Napi::CallbackInfo& info) {
  Ticket* const ticket = calls_.Find(IndexOf(info[0]));
  if (ticket == nullptr) return Code(Status::kAbsent);
  Require(ticket->running());
  ticket->link().Abandon(*ticket, static_cast<Fault>(IndexOf(info[1])));
  return Withdraw(info);
}

double Links::Detach(const Napi::CallbackInfo& info) {
  calls_.Detach(IndexOf(info[0]));
  return Code(Status::kDone);
}

double Links::Withdraw(const Napi::CallbackInfo& info) {
  calls_.Drop(IndexOf(info[0]));
  return Code(Status::kDone);
}

double Links::Unwind(const Napi::CallbackInfo& /*info*/) {
  calls_.UnwindTo(0);
  return Code(Status::kDone);
}

double Links::TakeWoken(const Napi::CallbackInfo& info) {
  const Ticket* const ticket = LinkOf(info[0]).TakeWoken();
  return ticket == nullptr ? 0 : static_cast<double>(ticket->id);
}

// NOLINTNEXTLINE(readability-convert-member-functions-to-static): all exports have one form
double Links::CheckThreads(const Napi::CallbackInfo& /*info*/) {
  Vigil::AskAll();
  return Code(Status::kDone);
}

double Links::Collect(const Napi::CallbackInfo& info) {
  const SharedValue value = std::exchange(found_, {});
  std::copy_n(value.data(), value.size(), scratch_.Range(IndexOf(info[0]), value.size()));
  return Code(Status::kDone);
}

double Links::Has(const Napi::CallbackInfo& info) {
  return Code(LinkOf(info[0]).Peek(KeyOf(info[1])).status);
}

double Links::Peek(const Napi::CallbackInfo& info) { return Deliver(LinkOf(info[0]).Peek(KeyOf(info[1]))); }

double Links::Set(const Napi::CallbackInfo& info) {
  return Code(LinkOf(info[0]).Set(KeyOf(info[1]), ValueOf(info[2]), Millis(AmountOf(info[3]))));
}

double Links::Delete(const Napi::CallbackInfo& info) { return Code(LinkOf(info[0]).Delete(KeyOf(info[1]))); }

double Links::Clear(const Napi::CallbackInfo& info) { return Code(LinkOf(info[0]).Clear()); }

double Links::Count(const Napi::CallbackInfo& info) {
  const Counts counts = LinkOf(info[0]).Count();
  Put(kHits, static_cast<double>(counts.hits));
  Put(kMisses, static_cast<double>(counts.misses));
  Put(kSize, counts.size);
  Put(kEvictions, static_cast<double>(counts.evictions));
  Put(kExpirations, static_cast<double>(counts.expirations));
  Put(kErrors, static_cast<double>(counts.errors));
  Put(kBytes, static_cast<double>(counts.bytes));
  return Code(Status::kDone);
}

double Links::Tally(const Napi::CallbackInfo& info) {
  LinkOf(info[0]).Tally(FlagOf(info[1]) ? 1 : 0, FlagOf(info[2]) ? 1 : 0);
  return Code(Status::kDone);
}

double Links::Flush(const Napi::CallbackInfo& info) {
  LinkOf(info[0]).Flush();
  return Code(Status::kDone);
}

// The callback runs inside a native scope because `finally` does not run in a terminated worker.
double Links::WithLock(const Napi::CallbackInfo& info) {
  Require(info[1].IsFunction());
  const SharedCache::Section section(LinkOf(info[0]).cache());
  if (!section.entered()) return Code(Status::kLocked);
  // Not Napi::Function::Call, which builds an error on failure and may abort during termination. Whatever
  // the callback throws stays pending, and reaches the caller.
  napi_call_function(info.Env(), info.Env().Undefined(), info[1], 0, nullptr, nullptr);
  return Code(Status::kDone);
}

Link& Links::LinkOf(const Napi::Value& handle) {
  const std::size_t index = IndexOf(handle);
  Require(index < connections_.size());
  return connections_[index].link;
}

SharedValue Links::ValueOf(const Napi::Value& frame) const {
  const HashedArgs value = scratch_.ReadFrame(IndexOf(frame));
  return {value.cells, value.size};
}

double Links::Deliver(Answer answer) {
  Put(kSlot, answer.slot);
  Put(kVersion, static_cast<std::int32_t>(answer.version));
  Put(kTimeLeft, answer.time_left.count());
  Put(kCells, static_cast<double>(answer.value.size()));
  found_ = std::move(answer.value);
  return Code(answer.status);
}

// A call stays on record while it runs or waits.
double Links::Deliver(Answer answer, const Ticket& ticket) {
  Put(kTicket, static_cast<double>(ticket.id));
  Put(kFlight, static_cast<double>(ticket.flight_id()));
  if (!ticket.running() && !ticket.waiting()) calls_.Drop(ticket.id);
  return Deliver(std::move(answer));
}

}  // namespace fastcache
