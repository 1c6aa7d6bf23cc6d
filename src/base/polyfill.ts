// The one thing that NDNts needs and Node 20 lacks.
// eslint-disable-next-line @typescript-eslint/unbound-method -- it is only tested for being there
Promise.withResolvers ??= function <T>(): PromiseWithResolvers<T> {
  const deferred = {} as PromiseWithResolvers<T>;
  deferred.promise = new Promise<T>((resolve, reject) => Object.assign(deferred, { resolve, reject }));
  return deferred;
};
