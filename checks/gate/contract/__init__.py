"""What mixreg documents, as promises about its calls. They share no arithmetic with it.

To add a promise:

1. Write a function that takes a `Call`, as `fitting.converges` does. `call.problem` holds the rows,
   and `call.run()` fits them, with any argument changed by a keyword. `results.checked(call)` fits
   them too, and first tests all that must hold of every result.
2. State what must hold with `require` or `require_close`. Any exception is a breach as well.
3. Decorate it, and put it in `fitting.py`, `data.py`, `functions.py` or `doubts.py`. Any new file
   must be imported by `claim.py`. This tries ten calls that all use EM, and then a tall one:

       @promise("the weights sum to 1", examples=10, sizes=[TALL], method=["em"])
       def weights_sum_to_one(call: Call) -> None:
           require_close("the sum of weights", call.run().result.weights.sum(), 1)

4. Run `mixreg-verify run fit-contract`.
5. Add faulty code that it stops to tests/checks/gate/contract/test_faults.py.

A new option of `fit` also needs a field in `calls.Call`, after `method`, so that it is drawn.
"""
