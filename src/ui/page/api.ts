import { useEffect, useState } from 'preact/hooks';
import { messageOf } from '../../errors.js';
import { decodeMessage } from '../protocol.js';

export async function request(path: string, init: RequestInit = {}): Promise<Response> {
  const headers = { authorization: `Bearer ${location.hash.slice(1)}` };
  const response = await fetch(path, { ...init, headers }).catch(() => {
    throw new Error(
      'The command that served this page has stopped. With --watch it comes back by itself. Otherwise start it again, and open the address that it prints.',
    );
  });
  if (!response.ok) throw new Error(await response.text());
  return response;
}

export interface Loaded<T> {
  /** The last that arrived. It stays when a later request fails. */
  readonly value?: T;
  readonly error?: string;
}

/** What the server has at `path`, asked for again every `everyMs` if that is given. */
export function useApi<T>(path: string, everyMs?: number): Loaded<T> {
  const [loaded, setLoaded] = useState<Loaded<T>>({});
  useEffect(() => {
    let [timer, wanted] = [0, true];
    const load = async (): Promise<void> => {
      try {
        const value = decodeMessage<T>(await (await request(path)).text());
        if (wanted) setLoaded({ value });
      } catch (error) {
        if (wanted) setLoaded(({ value }) => ({ value, error: messageOf(error) }));
      }
      if (wanted && everyMs) timer = window.setTimeout(load, everyMs);
    };
    void load();
    return () => {
      wanted = false;
      clearTimeout(timer);
    };
  }, [path, everyMs]);
  return loaded;
}
