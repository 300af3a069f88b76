#include "addon/shared_caches.h"

#include <algorithm>

#include "addon/other_installs.h"
#include "core/registry.h"

namespace fastcache {
namespace {

double Code(Status status) { return static_cast<double>(status); }

}  // namespace

Napi::Value SharedCaches::Declare(const Napi::CallbackInfo& info) {
  // By thread, not by session: Jest runs many copies of the wrapper in one thread.
  thread_local std::map<std::u16string, std::u16string> sources;

  const std::u16string name = TextOf(info[0]);
  const std::u16string options = TextOf(info[1]);
  const std::u16string source = TextOf(info[4]);
  const std::size_t max_size = std::min<std::size_t>(IndexOf(info[2]), LruTable::kMaxCapacity);
  const Bounds bounds{static_cast<std::uint32_t>(max_size), IndexOf(info[3])};
  NamedCache& named = OpenNamedCache(name, options, bounds);
  if (named.options == options) {
    if (sources.try_emplace(name, source).first->second != source) return info.Env().Undefined();
    declared_[name] = &named.cache;
  }
  return Napi::String::New(info.Env(), named.options);
}

// NOLINTNEXTLINE(readability-convert-member-functions-to-static): all exports have one form
double SharedCaches::IsInOtherInstall(const Napi::CallbackInfo& info) {
  return Code(IsNamedInOtherInstall(TextOf(info[0])) ? Status::kFound : Status::kAbsent);
}

double SharedCaches::Connect(const Napi::CallbackInfo& info) {
  const auto declared = declared_.find(TextOf(info[0]));
  Require(declared != declared_.end());
  if (!exit_watch_) exit_watch_.emplace(info.Env(), on_thread_end_);
  connections_.emplace_back(*declared->second, info[1]);
  return static_cast<double>(connections_.size() - 1);
}

double SharedCaches::Begin(const Napi::CallbackInfo& info) {
  ThreadHandle& handle = HandleOf(info[0]);
  const HashedArgs key = KeyOf(info[1]);
  const auto flags = static_cast<std::uint32_t>(IndexOf(info[2]));
  const Millis max_age(AmountOf(info[3]));
  Ticket& ticket = tickets_.Push();
  try {
    return WriteReply(handle.Begin(ticket, key, flags, max_age), ticket);
  } catch (...) {
    tickets_.Drop(ticket.id);
    throw;
  }
}

double SharedCaches::Await(const Napi::CallbackInfo& info) {
  Ticket* const ticket = tickets_.Find(IndexOf(info[0]));
  if (ticket == nullptr) return Code(Status::kAbsent);
  Require(ticket->waiting());
  return WriteReply(ticket->handle().Await(*ticket, Millis(AmountOf(info[1]))), *ticket);
}

double SharedCaches::Finish(const Napi::CallbackInfo& info) {
  Ticket* const ticket = tickets_.Find(IndexOf(info[0]));
  if (ticket == nullptr) return Code(Status::kAbsent);
  Require(ticket->running());
  const Status status =
      ticket->handle().Finish(*ticket, ValueOf(info[1]), Millis(AmountOf(info[2])), FlagOf(info[3]));
  if (status == Status::kDone) tickets_.Drop(ticket->id);
  return Code(status);
}

double SharedCaches::Abandon(const Napi::CallbackInfo& info) {
  Ticket* const ticket = tickets_.Find(IndexOf(info[0]));
  if (ticket == nullptr) return Code(Status::kAbsent);
  Require(ticket->running());
  ticket->handle().Abandon(*ticket, static_cast<AbandonReason>(IndexOf(info[1])));
  return Withdraw(info);
}

double SharedCaches::Detach(const Napi::CallbackInfo& info) {
  tickets_.Detach(IndexOf(info[0]));
  return Code(Status::kDone);
}

double SharedCaches::Withdraw(const Napi::CallbackInfo& info) {
  tickets_.Drop(IndexOf(info[0]));
  return Code(Status::kDone);
}

double SharedCaches::Unwind(const Napi::CallbackInfo& /*info*/) {
  tickets_.UnwindTo(0);
  return Code(Status::kDone);
}

double SharedCaches::TakeWoken(const Napi::CallbackInfo& info) {
  const Ticket* const ticket = HandleOf(info[0]).TakeWoken();
  return ticket == nullptr ? 0 : static_cast<double>(ticket->id);
}

double SharedCaches::CheckThreads(const Napi::CallbackInfo& info) {
  ExitWatch::Ask(HandleOf(info[0]).OtherRunners());
  return Code(Status::kDone);
}

double SharedCaches::CopyFound(const Napi::CallbackInfo& info) {
  const SharedEntry entry = std::move(found_);
  const ValueView value = entry.value();
  std::copy_n(value.cells, value.size, scratch_.Range(IndexOf(info[0]), value.size));
  return Code(Status::kDone);
}

double SharedCaches::Has(const Napi::CallbackInfo& info) {
  return Code(HandleOf(info[0]).Peek(KeyOf(info[1])).status);
}

double SharedCaches::Peek(const Napi::CallbackInfo& info) {
  return WriteReply(HandleOf(info[0]).Peek(KeyOf(info[1])));
}

double SharedCaches::Set(const Napi::CallbackInfo& info) {
  return Code(HandleOf(info[0]).Set(KeyOf(info[1]), ValueOf(info[2]), Millis(AmountOf(info[3]))));
}

double SharedCaches::Delete(const Napi::CallbackInfo& info) {
  return Code(HandleOf(info[0]).Delete(KeyOf(info[1])));
}

double SharedCaches::Clear(const Napi::CallbackInfo& info) { return Code(HandleOf(info[0]).Clear()); }

double SharedCaches::Count(const Napi::CallbackInfo& info) {
  const Counts counts = HandleOf(info[0]).Count();
  Put(kHits, static_cast<double>(counts.hits));
  Put(kMisses, static_cast<double>(counts.misses));
  Put(kSize, counts.size);
  Put(kEvictions, static_cast<double>(counts.evictions));
  Put(kExpirations, static_cast<double>(counts.expirations));
  Put(kErrors, static_cast<double>(counts.errors));
  Put(kBytes, static_cast<double>(counts.bytes));
  return Code(Status::kDone);
}

double SharedCaches::CountUncached(const Napi::CallbackInfo& info) {
  HandleOf(info[0]).CountUncached(FlagOf(info[1]), FlagOf(info[2]), FlagOf(info[3]));
  return Code(Status::kDone);
}

double SharedCaches::MergeHits(const Napi::CallbackInfo& info) {
  HandleOf(info[0]).MergeHits();
  return Code(Status::kDone);
}

// The callback runs inside a native scope because `finally` does not run in a terminated worker.
double SharedCaches::WithLock(const Napi::CallbackInfo& info) {
  Require(info[1].IsFunction());
  const SharedCache::LockScope lock_scope(HandleOf(info[0]).cache());
  if (!lock_scope.entered()) return Code(lock_scope.deadlocked() ? Status::kDeadlocked : Status::kLocked);
  // Not Napi::Function::Call, which builds an error on failure and may abort during termination. Whatever
  // the callback throws stays pending, and reaches the caller.
  napi_call_function(info.Env(), info.Env().Undefined(), info[1], 0, nullptr, nullptr);
  return Code(Status::kDone);
}

Napi::Value SharedCaches::NumberOfShape(const Napi::CallbackInfo& info) {
  const std::optional<std::size_t> number = HandleOf(info[0]).cache().shapes().NumberOf(TextOf(info[1]));
  if (!number) return info.Env().Undefined();
  return Napi::Number::New(info.Env(), static_cast<double>(*number));
}

Napi::Value SharedCaches::ShapeAt(const Napi::CallbackInfo& info) {
  const std::u16string* const shape = HandleOf(info[0]).cache().shapes().At(IndexOf(info[1]));
  if (shape == nullptr) return info.Env().Undefined();
  return Napi::String::New(info.Env(), *shape);
}

ThreadHandle& SharedCaches::HandleOf(const Napi::Value& id) {
  const std::size_t index = IndexOf(id);
  Require(index < connections_.size());
  return connections_[index].handle;
}

ValueView SharedCaches::ValueOf(const Napi::Value& offset) const {
  const HashedArgs value = scratch_.CellsAt(IndexOf(offset));
  return {value.cells, value.size};
}

double SharedCaches::WriteReply(Answer answer) {
  Put(kSlot, answer.slot);
  Put(kVersion, static_cast<std::int32_t>(answer.version));
  Put(kTimeLeft, answer.time_left.count());
  Put(kCells, answer.entry.value().size);
  found_ = std::move(answer.entry);
  return Code(answer.status);
}

// A call stays on record while it runs or waits.
double SharedCaches::WriteReply(Answer answer, const Ticket& ticket) {
  Put(kTicket, static_cast<double>(ticket.id));
  Put(kFlight, static_cast<double>(ticket.flight_id()));
  if (!ticket.running() && !ticket.waiting()) tickets_.Drop(ticket.id);
  return WriteReply(std::move(answer));
}

}  // namespace fastcache
