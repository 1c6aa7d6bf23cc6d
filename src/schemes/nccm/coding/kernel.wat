;; The inner loop of network coding: a linear combination of rows of bytes over GF(2^8).
;;
;; Multiplication distributes over XOR, so c * x = c * (x & 0x0f) ^ c * (x & 0xf0). Either half has 16 possible
;; values, which fit one vector, and `swizzle` looks up 16 bytes in it at once.
;;
;; kernel.ts fills the start of the memory:
;;   32 * c         c * 0x00, c * 0x01 ... c * 0x0f
;;   32 * c + 16    c * 0x00, c * 0x10 ... c * 0xf0
;;   8192           0x0f, 16 times
(module
  (memory (export "memory") 1)

  ;; out = the sum of coefficients[i] * rows[i], for i below count.
  ;; The rows lie end to end. Count is at least 1, and length is a positive multiple of 64.
  (func (export "combine")
    (param $out i32) (param $rows i32) (param $coefficients i32) (param $count i32) (param $length i32)
    (local $column i32) (local $i i32) (local $from i32) (local $table i32)
    (local $nibble v128) (local $low v128) (local $high v128) (local $x v128)
    (local $sum0 v128) (local $sum1 v128) (local $sum2 v128) (local $sum3 v128)

    ;; Loaded, because V8 would build a constant anew at each use.
    (local.set $nibble (v128.load (i32.const 8192)))

    ;; 64 columns at a time, so that their sums stay in registers through all the rows.
    (loop $columns
      (local.set $sum0 (v128.const i64x2 0 0))
      (local.set $sum1 (v128.const i64x2 0 0))
      (local.set $sum2 (v128.const i64x2 0 0))
      (local.set $sum3 (v128.const i64x2 0 0))
      (local.set $from (i32.add (local.get $rows) (local.get $column)))
      (local.set $i (i32.const 0))

      (loop $each_row
        (local.set $table (i32.shl (i32.load8_u (i32.add (local.get $coefficients) (local.get $i))) (i32.const 5)))
        (local.set $low (v128.load (local.get $table)))
        (local.set $high (v128.load offset=16 (local.get $table)))

        (local.set $x (v128.load (local.get $from)))
        (local.set $sum0 (v128.xor (local.get $sum0) (v128.xor
          (i8x16.swizzle (local.get $low) (v128.and (local.get $x) (local.get $nibble)))
          (i8x16.swizzle (local.get $high) (v128.and (i16x8.shr_u (local.get $x) (i32.const 4)) (local.get $nibble))))))

        (local.set $x (v128.load offset=16 (local.get $from)))
        (local.set $sum1 (v128.xor (local.get $sum1) (v128.xor
          (i8x16.swizzle (local.get $low) (v128.and (local.get $x) (local.get $nibble)))
          (i8x16.swizzle (local.get $high) (v128.and (i16x8.shr_u (local.get $x) (i32.const 4)) (local.get $nibble))))))

        (local.set $x (v128.load offset=32 (local.get $from)))
        (local.set $sum2 (v128.xor (local.get $sum2) (v128.xor
          (i8x16.swizzle (local.get $low) (v128.and (local.get $x) (local.get $nibble)))
          (i8x16.swizzle (local.get $high) (v128.and (i16x8.shr_u (local.get $x) (i32.const 4)) (local.get $nibble))))))

        (local.set $x (v128.load offset=48 (local.get $from)))
        (local.set $sum3 (v128.xor (local.get $sum3) (v128.xor
          (i8x16.swizzle (local.get $low) (v128.and (local.get $x) (local.get $nibble)))
          (i8x16.swizzle (local.get $high) (v128.and (i16x8.shr_u (local.get $x) (i32.const 4)) (local.get $nibble))))))

        (local.set $from (i32.add (local.get $from) (local.get $length)))
        (local.set $i (i32.add (local.get $i) (i32.const 1)))
        (br_if $each_row (i32.lt_u (local.get $i) (local.get $count))))

      (v128.store (local.get $out) (local.get $sum0))
      (v128.store offset=16 (local.get $out) (local.get $sum1))
      (v128.store offset=32 (local.get $out) (local.get $sum2))
      (v128.store offset=48 (local.get $out) (local.get $sum3))
      (local.set $out (i32.add (local.get $out) (i32.const 64)))
      (local.set $column (i32.add (local.get $column) (i32.const 64)))
      (br_if $columns (i32.lt_u (local.get $column) (local.get $length))))))
