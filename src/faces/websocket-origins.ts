import { isLoopback } from "./uri.js";

// A browser lets any page open a WebSocket to any host, and only names the page's origin. Checking it is left to us.

/** Pages served from this host; every page; and pages with no origin, such as files and sandboxed frames. */
const WORDS = ["loopback", "*", "null"];

/** An entry of the list, spelt as browsers spell an origin. Throws an Error that says what is wrong. */
export function readOrigin(text: string): string {
  if (WORDS.includes(text)) return text;
  const url = URL.canParse(text) ? new URL(text) : undefined;
  const origin = `${url?.protocol}//${url?.host}`;
  if (!url?.host || url.host.includes("*") || url.href.replace(/\/$/, "") !== origin) {
    throw new Error(
      `${JSON.stringify(text)} is not "loopback", "*", "null" or an origin such as https://example.org:8443`,
    );
  }
  return origin;
}

/** Programs other than browsers send no origin. */
export function isAllowedOrigin(origin: string | undefined, allowed: readonly string[]): boolean {
  if (origin === undefined || allowed.includes("*")) return true;
  if (!URL.canParse(origin)) return origin === "null" && allowed.includes(origin);
  const { protocol, hostname } = new URL(origin);
  const isOnThisHost = /^(.+\.)?localhost$/.test(hostname) || isLoopback(hostname.replace(/^\[|\]$/g, ""));
  return allowed.includes(origin) || (allowed.includes("loopback") && /^https?:$/.test(protocol) && isOnThisHost);
}
