// `ndn-cairn/testing`. Like the library's, these exports keep working in later releases.
import "../base/polyfill.js";

export { type Answer, type Line, type LineOptions, lineOfRouters } from "./line.js";
