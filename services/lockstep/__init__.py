"""`dabs up --lockstep`: the fast-time engine behind the real gateway, in one process, with no broker."""
