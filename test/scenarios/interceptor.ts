/** Runs in place of a call, which it may make, put off or leave out. */
type Interception = (call: () => Promise<unknown>) => Promise<unknown>;

/** Lets a test step into calls to services, which are named like `state.compareAndSet`. */
export class Interceptor {
  /** The name of every call that has been made. */
  readonly made: string[] = [];
  private readonly waiting: { name: string; intercept: Interception }[] = [];

  get writes(): string[] {
    return this.made.filter((name) => !/\.(get|list)$/.test(name));
  }

  wrap<Service extends object>(serviceName: string, service: Service): Service {
    return new Proxy(service, {
      get: (_, method: string) =>
        service[method] &&
        ((...args: unknown[]) => {
          const name = `${serviceName}.${method}`;
          this.made.push(name);
          const call = () => service[method](...args);
          const index = this.waiting.findIndex((waiting) => waiting.name === name);
          return index < 0 ? call() : this.waiting.splice(index, 1)[0]?.intercept(call);
        }),
    });
  }

  next(name: string, intercept: Interception): void {
    this.waiting.push({ name, intercept });
  }

  failNext(name: string, message: string): void {
    this.next(name, () => Promise.reject(new Error(message)));
  }

  /** Fails the call without making it, and returns a function that makes it after all. */
  delayNext(name: string): () => Promise<unknown> {
    let land: () => Promise<unknown>;
    this.next(name, (call) => {
      land = call;
      return Promise.reject(new Error('Timed out.'));
    });
    return () => land();
  }

  /** Resolves once the call has been reached, with a function that lets it go on. */
  freezeNext(name: string): Promise<() => void> {
    return new Promise((frozen) => this.next(name, (call) => new Promise<void>((resume) => frozen(resume)).then(call)));
  }
}
