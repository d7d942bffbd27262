g3 1 1 0	# problem unsolvable
 2 2 0 0 1 	# vars, constraints, objectives, ranges, eqns
 1 0 1 0 0 0	# nonlinear constrs, objs; ccons: lin, nonlin, nd, nzlb
 0 0	# network constraints: nonlinear, linear
 1 0 0 	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 0 0 0 0 0 	# discrete variables: binary, integer, nonlinear (b,c,o)
 3 0 	# nonzeros in Jacobian, obj. gradient
 8 8	# max name lengths: constraints, variables
 0 0 0 0 0	# common exprs: b,c,o,c1,o1
C0	#never.bc
o16	#-
o16	#-
o5	#^
v0	#x
n2
C1	#never.c
n0
x1	# initial guess
0 1	#x
r	#2 ranges (rhs's)
4 -1	#never.bc
5 1 1	#never.c
b	#2 bounds (on variables)
2 0	#x
3	#never.bv
k1	#intermediate Jacobian column lengths
1
J0 2	#never.bc
0 0
1 1
J1 1	#never.c
1 1
