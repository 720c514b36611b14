const URL_PARTS = /^(?:url:)?(https?|ftp|file|mailto):(?:\/\/([^/?#]*))?([^?#]*)(?:\?([^#]*))?(?:#(.*))?$/is;
const AUTHORITY_PARTS = /^(?:([^@]*)@)?(\[[\da-f:.]+\]|[^:]*)(?::\d*)?$/i;

/** The parts of a URL as `java.net.URL` gives them: as they were written, where a WHATWG parser would tidy them. */
export function urlPart(url: string, part: string, key?: string): string | null {
  const [, protocol, authority, path, query, ref] = URL_PARTS.exec(url.trim()) ?? [];
  const [isValid, userInfo, host] = AUTHORITY_PARTS.exec(authority ?? '') ?? [];
  if (protocol === undefined || isValid === undefined) return null;
  if (key !== undefined) {
    const pair = part === 'QUERY' ? query?.split('&').find((text) => text.startsWith(`${key}=`)) : undefined;
    return pair?.slice(key.length + 1) ?? null;
  }
  const parts: Readonly<Record<string, string | undefined>> = {
    PROTOCOL: protocol.toLowerCase(),
    AUTHORITY: authority,
    USERINFO: userInfo,
    HOST: host,
    PATH: path,
    QUERY: query,
    FILE: query === undefined ? path : `${path}?${query}`,
    REF: ref,
  };
  return Object.hasOwn(parts, part) ? (parts[part] ?? null) : null;
}

/** As an HTML form does. */
export function urlEncode(text: string): string {
  const escapeBytes = (run: string): string => Buffer.from(run).toString('hex').toUpperCase().replace(/../g, '%$&');
  return text.replace(/[^\w.* -]+/g, escapeBytes).replaceAll(' ', '+');
}

export function urlDecode(text: string): string | null {
  if (/%(?![\da-f]{2})/i.test(text)) return null;
  return text
    .replaceAll('+', ' ')
    .replace(/(?:%..)+/g, (run) => Buffer.from(run.replaceAll('%', ''), 'hex').toString());
}
