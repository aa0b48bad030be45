"""What is kept only so that programs written for earlier releases go on working.

Nothing else imports from here, apart from the call of `hook.install`. `moved` says what is where.
"""
