import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';

interface Link {
  readonly client: Socket;
  readonly server: Socket;
  /** What the client has sent since the link stalled, or `undefined` while it flows. */
  held: Buffer[] | undefined;
}

/** A number of bytes, or everything up to the first packet that holds this text. */
type Allowance = number | string;

/** Stands between a client and a test's own server on loopback, and breaks the network on request. */
export class FaultProxy {
  /** How many bytes clients have sent. */
  sentBytes = 0;
  private readonly links = new Set<Link>();
  private readonly listener = createServer({ noDelay: true }, (client) => this.accept(client));
  private trap: { reachIn(chunk: Buffer): number; spring(): void } | undefined;
  private down = false;

  private constructor(private readonly serverPort: number) {}

  static async start(serverPort: number, port = 0): Promise<FaultProxy> {
    const proxy = new FaultProxy(serverPort);
    await once(proxy.listener.listen(port, '127.0.0.1'), 'listening');
    return proxy;
  }

  get port(): number {
    return (this.listener.address() as AddressInfo).port;
  }

  /** Lets what is `allowed` reach the server, then drops every connection, and new ones too, until `heal`. */
  cutAfter(allowed: Allowance): Promise<void> {
    return this.setTrap(allowed, () => {
      this.down = true;
      this.dropConnections();
    });
  }

  /** Lets what is `allowed` reach the server, then holds what the open connections send until `heal`. New ones work. */
  stallAfter(allowed: Allowance): Promise<void> {
    return this.setTrap(allowed, () => {
      for (const link of this.links) link.held ??= [];
    });
  }

  /** Ends the open connections. The server still gets what was sent, but no reply comes back. */
  dropConnections(): void {
    for (const { client, server } of this.links) {
      server.unpipe(client).resume().end();
      client.destroy();
    }
    this.links.clear();
  }

  /** Ends every fault, and lets what was held arrive late. */
  heal(): void {
    this.trap = undefined;
    this.down = false;
    for (const link of this.links) {
      if (link.held) link.server.write(Buffer.concat(link.held));
      link.held = undefined;
      if (link.client.destroyed) this.release(link);
    }
  }

  async close(): Promise<void> {
    this.dropConnections();
    await once(this.listener.close(), 'close');
  }

  private setTrap(allowed: Allowance, fault: () => void): Promise<void> {
    const startBytes = this.sentBytes;
    return new Promise((sprung) => {
      this.trap = {
        reachIn: (chunk) => {
          if (typeof allowed === 'number') return startBytes + allowed - this.sentBytes;
          return chunk.includes(allowed) ? chunk.length : Infinity;
        },
        spring: () => sprung(fault()),
      };
    });
  }

  private accept(client: Socket): void {
    if (this.down) {
      client.destroy();
      return;
    }
    const server = connect({ port: this.serverPort, host: '127.0.0.1', noDelay: true });
    const link: Link = { client, server, held: undefined };
    this.links.add(link);
    server.on('error', () => client.destroy()).pipe(client);
    client.on('error', () => client.destroy());
    client.on('close', () => link.held ?? this.release(link));
    client.on('data', (chunk: Buffer) => this.forward(link, chunk));
  }

  private release(link: Link): void {
    this.links.delete(link);
    link.server.resume().end();
  }

  private forward(link: Link, chunk: Buffer): void {
    if (link.held) {
      link.held.push(chunk);
      return;
    }
    const { trap } = this;
    const reach = trap?.reachIn(chunk) ?? Infinity;
    const allowed = Math.min(chunk.length, reach);
    link.server.write(chunk.subarray(0, allowed));
    this.sentBytes += allowed;
    if (!trap || reach > chunk.length) return;
    this.trap = undefined;
    trap.spring();
    if (link.held) this.forward(link, chunk.subarray(allowed));
  }
}
