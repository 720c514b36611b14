import type { Random } from '../random.js';
import type { Scheduler } from '../scheduler.js';
import { CALL_FAULT_NAMES, type CallFault, type CallKind, type Fault, type Settings } from '../settings.js';

const HOT_CALL_FACTOR = 4;
const MAX_STALL_MS = 25_000;
const MAX_LATE_WRITE_MS = 15_000;

/** A failure that the simulator caused. */
export class InjectedFault extends Error {}

export interface Call<T> {
  readonly kind: CallKind;
  /** What it touches. */
  readonly target: string;
  apply(): T;
  /** Has some of the effect, for a call that is not atomic. */
  applyPart?(): void;
}

/** Whoever makes a call. */
export interface Caller {
  readonly name: string;
  readonly dead: boolean;
  die(): void;
  /** The time that it has spent computing since its last call. */
  takeComputeMs(): number;
}

/** Lies between the containers and every service, and is where calls go wrong. */
export class Network {
  /** Once this is cleared, no new fault begins. */
  stormy = true;
  readonly injected = new Map<Fault, number>();
  /** Told of each call that would change something, as it is made. */
  onWrite: (call: Call<unknown>) => void = () => {};
  private readonly lateWrites = new Set<Call<unknown>>();
  private callsInFlight = 0;

  constructor(
    readonly scheduler: Scheduler,
    readonly random: Random,
    readonly settings: Settings,
  ) {}

  get idle(): boolean {
    return this.callsInFlight === 0 && this.lateWrites.size === 0;
  }

  strikes(fault: Fault, factor = 1): boolean {
    if (!this.stormy || !this.random.chance(this.settings.faults[fault] * factor)) return false;
    this.injected.set(fault, (this.injected.get(fault) ?? 0) + 1);
    return true;
  }

  /** A dead caller is never answered, but what it had sent still arrives. */
  call<T>(caller: Caller, call: Call<T>): Promise<T> {
    if (caller.dead) return new Promise(() => {});
    if (isWrite(call)) this.onWrite(call);
    const factor = call.kind === this.settings.hotCall ? HOT_CALL_FACTOR : 1;
    const fault = CALL_FAULT_NAMES.find(
      (name) => (name !== 'lateWrite' || isWrite(call)) && this.strikes(name, factor),
    );
    const stallMs = fault === 'stall' ? this.random.between(0, MAX_STALL_MS) : 0;
    const stallBeforeMs = stallMs > 0 && this.random.chance(0.5) ? stallMs : 0;
    const delayMs = caller.takeComputeMs() + this.random.between(1, this.settings.maxLatencyMs) + stallBeforeMs;
    this.callsInFlight++;
    return new Promise((resolve, reject) => {
      this.scheduler.after(delayMs, () => {
        const outcome = this.arrive(caller, call, fault);
        this.scheduler.trace(() => {
          const answer = typeof outcome?.value === 'boolean' ? ` = ${outcome.value}` : '';
          return `${caller.name}  ${call.kind} ${call.target}${answer}${fault ? `  [${fault}]` : ''}`;
        });
        const reply = (): void => {
          this.callsInFlight--;
          if (caller.dead) return;
          if (outcome) resolve(outcome.value);
          else reject(new InjectedFault(fault));
        };
        if (stallMs > stallBeforeMs) this.scheduler.after(stallMs, reply);
        else reply();
      });
    });
  }

  /** Answers `undefined` if the caller is to see a failure. */
  private arrive<T>(caller: Caller, call: Call<T>, fault: CallFault | undefined): { value: T } | undefined {
    this.ambush(call);
    switch (fault) {
      case 'crash':
        if (this.random.chance(0.5)) call.apply();
        else call.applyPart?.();
        caller.die();
        return undefined;
      case 'throttle':
        call.applyPart?.();
        return undefined;
      case 'lostReply':
        call.apply();
        return this.random.chance(0.5) ? { value: call.apply() } : undefined;
      case 'lateWrite':
        this.lateWrites.add(call);
        this.scheduler.after(this.random.between(1, MAX_LATE_WRITE_MS), () => this.land(call));
        return undefined;
      default:
        return { value: call.apply() };
    }
  }

  /** The worst moment for a late write is just ahead of the retry that took it for lost. */
  private ambush({ kind, target }: Call<unknown>): void {
    for (const late of this.lateWrites) {
      if (late.kind === kind && late.target === target && this.random.chance(0.6)) this.land(late);
    }
  }

  private land(call: Call<unknown>): void {
    if (!this.lateWrites.delete(call)) return;
    this.scheduler.trace(() => `lands late: ${call.kind} ${call.target}`);
    call.apply();
  }
}

function isWrite({ kind }: Call<unknown>): boolean {
  return kind !== 'get' && kind !== 'list' && kind !== 'probe';
}
