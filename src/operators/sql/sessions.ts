import type { OperatorContext, Timer } from '../operator.js';
import { dueAt, hasFired, type Window, type WindowTime } from './windows.js';

type Session = readonly [start: number, end: number, name: string];

const SESSIONS = 'sessions';

/** A key's open sessions. A session keeps its first timer as it grows, and sets another when that proves early. */
export class Sessions {
  constructor(
    private readonly time: WindowTime,
    private readonly gapMs: number,
  ) {}

  /** The name of the session that takes a time, then those of the sessions merged into it. None if it is late. */
  add(at: number, context: OperatorContext): string[] {
    const open = this.open(context);
    const [only] = open;
    if (only && open.length === 1 && only[0] <= at && at <= only[1] && !hasFired(this.time, only[1], context)) {
      // Nearly every row extends its key's one session.
      if (at + this.gapMs > only[1]) context.state.keep(SESSIONS, '', [[only[0], at + this.gapMs, only[2]]]);
      return [only[2]];
    }
    const touching = open.filter(([start, end]) => start <= at + this.gapMs && at <= end);
    const start = Math.min(at, ...touching.map((session) => session[0]));
    const end = Math.max(at + this.gapMs, ...touching.map((session) => session[1]));
    if (hasFired(this.time, end, context)) {
      context.count('late');
      return [];
    }
    const names = touching.length > 0 ? touching.map((session) => session[2]) : [String(at)];
    const name = names[0] as string;
    if (touching.length === 0) context.timers.register(this.time.domain, dueAt(this.time, end), name);
    const sessions: Session[] = [...open.filter((session) => !touching.includes(session)), [start, end, name]];
    sessions.sort((a, b) => a[0] - b[0]);
    context.state.keep(SESSIONS, '', sessions);
    return names;
  }

  /** Closes the session that a timer is named after, if it has ended. */
  close(timer: Timer, context: OperatorContext): Window | undefined {
    const open = this.open(context);
    const session = open.find(([, , name]) => name === timer.namespace);
    if (!session) return undefined;
    const [start, end, name] = session;
    if (dueAt(this.time, end) > timer.time) {
      context.timers.register(this.time.domain, dueAt(this.time, end), name);
      return undefined;
    }
    const others = open.filter((other) => other !== session);
    if (others.length > 0) context.state.keep(SESSIONS, '', others);
    else context.state.clear(SESSIONS);
    return [start, end];
  }

  private open(context: OperatorContext): readonly Session[] {
    return (context.state.peek(SESSIONS, '') as Session[] | undefined) ?? [];
  }
}
