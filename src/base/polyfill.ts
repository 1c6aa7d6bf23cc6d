// The one thing that NDNts needs and Node 20 lacks.
Promise.withResolvers ??= function <T>(): PromiseWithResolvers<T> {
  const deferred = {} as PromiseWithResolvers<T>;
  deferred.promise = new Promise<T>((resolve, reject) => Object.assign(deferred, { resolve, reject }));
  return deferred;
};
