package io.dbload.job.spark;

import java.io.Serializable;
import java.util.List;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.codegen.CodegenContext;
import org.apache.spark.sql.catalyst.expressions.codegen.ExprCode;
import org.apache.spark.sql.types.DataType;
import org.jspecify.annotations.Nullable;
import scala.collection.immutable.IndexedSeq;
import scala.collection.immutable.Seq;
import scala.jdk.javaapi.CollectionConverters;

/**
 * An expression that returns its child's value unchanged. No reader recognizes it, so a filter or an aggregate on it is
 * not pushed down.
 */
public final class OpaqueExpression extends Expression implements Serializable {
    private static final long serialVersionUID = 1L;

    private final Expression child;

    /** Spark copies expressions through their public constructors. */
    public OpaqueExpression(Expression child) {
        this.child = child;
    }

    @Override
    public Seq<Expression> children() {
        return CollectionConverters.asScala(List.of(child)).toSeq();
    }

    @Override
    public boolean nullable() {
        return child.nullable();
    }

    @Override
    public DataType dataType() {
        return child.dataType();
    }

    @Override
    public @Nullable Object eval(InternalRow row) {
        return child.eval(row);
    }

    @Override
    public ExprCode doGenCode(CodegenContext context, ExprCode result) {
        return child.genCode(context);
    }

    @Override
    public Expression withNewChildrenInternal(IndexedSeq<Expression> others) {
        return new OpaqueExpression(others.head());
    }

    @Override
    public int productArity() {
        return 1;
    }

    @Override
    public Object productElement(int index) {
        return child;
    }

    @Override
    public boolean canEqual(Object other) {
        return other instanceof OpaqueExpression;
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof OpaqueExpression opaque && child.equals(opaque.child);
    }

    @Override
    public int hashCode() {
        return ~child.hashCode();
    }
}
